"""The load factor at which risks that are powers of the load add up to a total."""

from typing import Any

import numpy as np


def solve_power_sum(log_risks: np.ndarray, moduli: np.ndarray, log_total: Any) -> np.ndarray:
    """ln K such that Σ risk·K^m is the total. Populations run along the last axis."""
    goal = np.asarray(log_total)[..., None]
    x = ((goal - log_risks) / moduli).min(axis=-1, keepdims=True)
    for _ in range(30):  # the logarithm of the sum is convex, so Newton's steps never overshoot
        terms = np.exp(log_risks + moduli * x - goal)
        total = terms.sum(axis=-1, keepdims=True)
        step = total * np.log(total) / (moduli * terms).sum(axis=-1, keepdims=True)
        x = x - step
        if np.abs(step).max() < 1e-14:
            break
    return x[..., 0]
