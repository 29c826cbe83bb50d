"""The equivalent stress on a crack, and its average over all orientations."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_lane,
    broadcast,
    buffer,
    gather,
    integers,
    maximum,
    minimum,
    scalars,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.power import exp2, log2

# What is known of a crack in one state, after the three components of its traction: the normal
# stress, how much that varies among the cracks nearby, and a number that is positive if it is open.
NORMAL, BLUR, OPENNESS = 3, 4, 5


class Crack(NamedTuple):
    """s = direct·σ + (1 − direct)·√(σ² + kappa·τ²), from the normal stress σ and the shear τ."""

    direct: float
    kappa: float


@inline
def equivalent(crack: Crack, normal: Lanes, shear_squared: Lanes) -> Lanes:
    root = sqrt(normal * normal + crack.kappa * maximum(shear_squared, 0.0))
    return crack.direct * normal + (1.0 - crack.direct) * root


@inline
def on_crack(crack: Crack, start: Buffer, end: Buffer, share: Lanes) -> Lanes:
    """The equivalent stress on an open crack, `share` of the way from one state to another."""
    normal = start[NORMAL] + share * (end[NORMAL] - start[NORMAL])
    if not crack.kappa:
        return normal
    x = start[0] + share * (end[0] - start[0])
    y = start[1] + share * (end[1] - start[1])
    z = start[2] + share * (end[2] - start[2])
    return equivalent(crack, normal, x * x + y * y + z * z - normal * normal)


@inline
def _open_angle(first: Lanes, other: Lanes, cut: Lanes) -> Lanes:
    """tan(θ/2) of the angle from `first` towards `other` within which stress exceeds `cut`."""
    sine_squared = minimum(maximum(first - cut, 0.0) / (first - other + 1e-300), 1.0)
    return sqrt(sine_squared) / (1.0 + sqrt(1.0 - sine_squared))


@inline
def _arc(t: Lanes) -> tuple[Lanes, Lanes]:
    """sin θ and dθ/dt at t = tan(θ/2), which needs no trigonometry."""
    slope = 2.0 / (1.0 + t * t)
    return t * slope, slope


@helper
def average(
    crack: Crack, rule: np.ndarray, rank: int, s: tuple, m: Lanes, threshold: Lanes, offset: Lanes
) -> Lanes:
    """The mean of 2^offset·⟨equivalent − threshold⟩^m over crack normals, on a sphere or a circle.

    s holds the principal stresses, falling. `rule` (2, n) is Gauss's on [0, 1]. It is fitted to the
    open cracks alone, since the integrand jumps where they close.
    """
    first, second, third = s
    cut = threshold if crack.kappa == 0.0 else broadcast(0.0)
    split = _open_angle(second, third, cut)
    total = broadcast(0.0)
    for j in range(2 * rule.shape[1] if rank == 3 else 1):
        other, other_squared, share = second, second * second, broadcast(1.0)
        if rank == 3:  # around the first axis, in two panels
            panel, k = divmod(j, rule.shape[1])
            width = split if panel == 0 else 1.0 - split
            if not any_lane(width > 0.0):
                continue
            u = rule[0, k]  # squared in the second, where cracks start to close as a square root
            sine, slope = _arc(split + width * u * u if panel else width * u)
            other = second + (third - second) * (sine * sine)
            other_squared = second * second + (third * third - second * second) * (sine * sine)
            share = width * slope * rule[1, k] * (2.0 * u if panel else 1.0)
        reach = _open_angle(first, other, cut)
        for k in range(rule.shape[1]):
            sine, slope = _arc(reach * rule[0, k])
            normal = first + (other - first) * (sine * sine)
            traction = first * first + (other_squared - first * first) * (sine * sine)
            excess = equivalent(crack, normal, traction - normal * normal) - threshold
            weight = share * reach * slope * rule[1, k] * (sine if rank == 3 else broadcast(1.0))
            total += where(excess > 0.0, weight * exp2(m * log2(excess) + offset), 0.0)
    return total * (2 / np.pi)


@kernel
def averages(
    crack: Crack, rule: np.ndarray, rank: int, m: float, s: np.ndarray, out: np.ndarray
) -> None:
    """out (n,) = the mean of s^m for each row of s (n, 3), the principal stresses, falling."""
    rows, values = integers(WIDTH), buffer(3)
    for start in range(0, len(s), WIDTH):
        for j in range(WIDTH):
            rows[j] = min(start + j, len(s) - 1)
        gather(s, rows, 3, values)
        principal, zero = (values[0], values[1], values[2]), broadcast(0.0)
        values[0] = average(crack, rule, rank, principal, broadcast(m), zero, zero)
        for j in range(WIDTH):
            out[rows[j]] = scalars(values)[j]
