"""Weibull's parameters at a temperature, and the risk of one equivalent stress under them."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import Lanes, broadcast, maximum, minimum, where
from ferel.kernels.launch import inline
from ferel.kernels.power import exp2, log2

TEMPERATURE, INVERSE_M, LOG_SCALE, THRESHOLD = range(4)  # the columns of a row; the log is base 2

# m, the threshold, and c such that the risk of a stress s is 2^c·⟨s − threshold⟩^m.
Weibull = tuple[Lanes, Lanes, Lanes]


class Strength(NamedTuple):
    """Each column is linear in temperature between the rows, and constant outside them."""

    rows: np.ndarray  # (n, 4), from the coolest up
    weight: np.ndarray  # log2 of a factor on the risk: a polynomial in log2 m − centre, top first
    centre: float


@inline
def strength_at(strength: Strength, temperature: Lanes) -> Weibull:
    rows = strength.rows
    inverse, scale = broadcast(rows[0, INVERSE_M]), broadcast(rows[0, LOG_SCALE])
    threshold = broadcast(rows[0, THRESHOLD])
    for k in range(1, len(rows)):
        low, high = rows[k - 1], rows[k]
        share = (temperature - low[TEMPERATURE]) * (1.0 / (high[TEMPERATURE] - low[TEMPERATURE]))
        share = minimum(maximum(share, 0.0), 1.0)
        inverse += share * (high[INVERSE_M] - low[INVERSE_M])
        scale += share * (high[LOG_SCALE] - low[LOG_SCALE])
        threshold += share * (high[THRESHOLD] - low[THRESHOLD])
    m, weight = 1.0 / inverse, broadcast(strength.weight[0])
    if len(strength.weight) > 1:
        x = log2(m) - strength.centre
        for k in range(1, len(strength.weight)):
            weight = weight * x + strength.weight[k]
    return m, threshold, weight - m * scale


@inline
def risk_of(weibull: Weibull, stress: Lanes) -> Lanes:
    m, threshold, offset = weibull
    return where(stress > threshold, exp2(m * log2(stress - threshold) + offset), 0.0)


@inline
def log_excess(weibull: Weibull, risk: Lanes) -> Lanes:
    """log2 of how far above the threshold the stress is that has this risk."""
    m, _, offset = weibull
    return (log2(maximum(risk, 1e-300)) - offset) / m


@inline
def stress_for(weibull: Weibull, risk: Lanes) -> Lanes:
    return weibull[1] + where(risk > 0.0, exp2(log_excess(weibull, risk)), 0.0)


@inline
def _slope_change(rows: np.ndarray, k: int, column: int) -> float:
    change = 0.0
    for other in (k - 1, k + 1):
        if 0 <= other < len(rows):
            span = abs(rows[other, TEMPERATURE] - rows[k, TEMPERATURE])
            change += (rows[other, column] - rows[k, column]) / span
    return change


@inline
def bend_at_row(strength: Strength, k: int, risk: Lanes) -> Lanes:
    """By how much the slope of ln risk over temperature jumps at row k, for about this risk."""
    rows = strength.rows
    weibull = strength_at(strength, broadcast(rows[k, TEMPERATURE]))
    m, excess = weibull[0], log_excess(weibull, risk)
    of_modulus = _slope_change(rows, k, INVERSE_M)
    of_both = _slope_change(rows, k, LOG_SCALE) + of_modulus * m * (excess - rows[k, LOG_SCALE])
    of_threshold = abs(_slope_change(rows, k, THRESHOLD)) * exp2(-excess)
    # The risk is that of several stresses, each a few times less than their sum.
    return m * (np.log(2.0) * abs(of_both) + 2.0 * abs(of_modulus) + of_threshold)
