"""log2 and exp2 on lanes, to a few units in the last place: x^m is exp2(m·log2(x))."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ferel.kernels.lanes import Lanes, as_exponent, frexp, maximum, minimum, polynomial, where
from ferel.kernels.launch import inline


def approximate(f: Callable, low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients, lowest first, of the Chebyshev interpolant of f on [low, high]."""
    fitted = Chebyshev.interpolate(f, degree, domain=[low, high]).convert(kind=Polynomial)
    return tuple(map(float, fitted.coef))


# log2 f = s·LOG(s²) with s = (f − 1)/(f + 1), and 2^r = 1 + r·EXP(r): both exact at f = 2^r = 1.
_LOG = approximate(lambda z: 2 * np.arctanh(z**0.5) / z**0.5 / np.log(2), 0, 0.0295, 6)
_EXP = approximate(lambda r: np.expm1(r * np.log(2)) / r, -0.5, 0.5, 9)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves round(y) + 1023 in the low bits


@inline
def log2(x: Lanes) -> Lanes:
    fraction, exponent = frexp(x)
    s = (fraction - 1.0) / (fraction + 1.0)
    return exponent + s * polynomial(s * s, _LOG)


@inline
def exp2(y: Lanes) -> Lanes:
    """2^y; 0 below the smallest normal double and infinity above the largest."""
    y = minimum(maximum(y, -1023.0), 1024.0)
    shifted = y + _ROUNDER
    r = y - (shifted - _ROUNDER)
    return (1.0 + r * polynomial(r, _EXP)) * as_exponent(shifted)


@inline
def power(x: Lanes, exponent: float) -> Lanes:
    """⟨x⟩^exponent."""
    return where(x > 0.0, exp2(exponent * log2(x)), 0.0)
