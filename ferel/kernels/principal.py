"""Principal stresses in closed form, as accurate as LAPACK's. Tensors are xx yy zz xy yz xz."""

import numpy as np

from ferel.kernels.lanes import (
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.power import approximate

# The largest root of x³ − 3x = r for 0 ≤ r ≤ 2, to 1e-8: one Newton step finishes it.
_ROOT = approximate(lambda r: 2 * np.cos(np.arccos(r / 2) / 3), 0, 2, 7)


@inline
def norm_squared(xx: Lanes, yy: Lanes, zz: Lanes, xy: Lanes, yz: Lanes, xz: Lanes) -> Lanes:
    """The squared Frobenius norm, which bounds every squared principal value."""
    return (xx * xx + yy * yy + zz * zz) + 2.0 * (xy * xy + yz * yz + xz * xz)


@inline
def _in_space(tensors: Buffer, count: int, out: Buffer) -> None:
    # Several short loops, since the processor overlaps their turns; one long loop is half as fast.
    scaled, mean, p, x = buffer(6 * count), buffer(count), buffer(count), buffer(count)
    for i in range(count):
        t = at(tensors, 6 * i)
        centre = (t[0] + t[1] + t[2]) * (1 / 3)
        square = norm_squared(t[0] - centre, t[1] - centre, t[2] - centre, t[3], t[4], t[5])
        mean[i], p[i] = centre, sqrt(square * (1 / 6))

    # The deviator S over p has the roots of x³ − 3x = det S. One of them always stands well apart.
    for i in range(count):
        t, s, k = at(tensors, 6 * i), at(scaled, 6 * i), 1.0 / maximum(p[i], 1e-300)
        a, b, c = (t[0] - mean[i]) * k, (t[1] - mean[i]) * k, (t[2] - mean[i]) * k
        d, e, f = t[3] * k, t[4] * k, t[5] * k
        s[0], s[1], s[2], s[3], s[4], s[5] = a, b, c, d, e, f
        x[i] = a * (b * c - e * e) + d * (2.0 * e * f - c * d) - b * f * f
    for i in range(count):
        r = minimum(abs(x[i]), 2.0)
        guess = polynomial(r, _ROOT)
        root = (2.0 * guess * (guess * guess) + r) / (3.0 * (guess * guess) - 3.0)
        x[i] = where(x[i] < 0.0, -root, root)

    # The other two are −x/2 ± gap. The quadratic formula would lose half the digits of a small
    # gap; the norm of (S − x)(S + x/2) keeps them all.
    for i in range(count):
        s, root, h = at(scaled, 6 * i), x[i], 0.5 * x[i]
        square = 3.0 - 3.0 * h * h
        if not any_lane(square < 0.02):
            s[0] = square
            continue
        a, b, c, d, e, f = s[0] + h, s[1] + h, s[2] + h, s[3], s[4], s[5]
        s[0] = norm_squared(
            (s[0] - root) * a + (d * d + f * f),
            (s[1] - root) * b + (d * d + e * e),
            (s[2] - root) * c + (e * e + f * f),
            e * f - d * c,
            d * f - e * a,
            d * e - f * b,
        ) * (1.0 / (3.0 * root * root + 6.0))
    for i in range(count):
        gap, offset = p[i] * sqrt(scaled[6 * i]), p[i] * x[i]
        apart, middle = mean[i] + offset, mean[i] - 0.5 * offset
        upper, lower = middle + gap, middle - gap
        out[3 * i], out[3 * i + 2] = maximum(apart, upper), minimum(apart, lower)
        out[3 * i + 1] = where(offset < 0.0, lower, upper)


@helper
def principal_stresses(tensors: Buffer, count: int, rank: int, out: Buffer) -> None:
    """out[3i:3i+3] = σ1 ≥ σ2 ≥ σ3 of tensors[6i:6i+6]; of xx, yy and xy, then 0, in a surface."""
    if rank == 3:
        _in_space(tensors, count, out)
        return
    for i in range(count):
        t = at(tensors, 6 * i)
        centre, half = 0.5 * (t[0] + t[1]), 0.5 * (t[0] - t[1])
        radius = sqrt(half * half + t[3] * t[3])
        out[3 * i], out[3 * i + 1], out[3 * i + 2] = centre + radius, centre - radius, broadcast(0)
