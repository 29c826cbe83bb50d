"""The risk of one state of stress under any criterion, with a threshold and a temperature."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.cracks import Crack, average
from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    maximum,
    minimum,
    scalars,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.patches import EXCESS, HIDDEN
from ferel.kernels.pia import ROUND_OFF
from ferel.kernels.power import exp2, log2
from ferel.kernels.principal import principal_stresses
from ferel.kernels.strength import Strength, Weibull, strength_at

# With x = log2(1 + stretch·(1 − σ/σ1)), the table's axes are x₃/(x₃ + KNEE) and √(1 − x₂/x₃).
# They are fine where σ2 is near σ1 or σ3, since a large m leaves sharp ridges there.
KNEE, FARTHEST = 6.0, 26.0


class Pointwise(NamedTuple):
    m: float  # the least
    stiffness: float
    floor: float
    factor: float  # on the stress
    strength: Strength
    crack: Crack
    rule: np.ndarray  # (2, n) for the average over orientations; n = 0 if that is not needed
    table: np.ndarray  # (moduli, n, n) log2 of that average over σ1^m; n = 0 if there is none
    moduli: np.ndarray  # at which the table is given
    stretch: float


@inline
def _position(stretch: float, second: Lanes, third: Lanes) -> tuple[Lanes, Lanes]:
    x2 = minimum(log2(1.0 + stretch * maximum(1.0 - second, 0.0)), FARTHEST)
    x3 = minimum(log2(1.0 + stretch * maximum(1.0 - third, 0.0)), FARTHEST)
    down = x3 / (x3 + KNEE) * ((FARTHEST + KNEE) / FARTHEST)
    return down, sqrt(maximum(1.0 - x2 / (x3 + 1e-300), 0.0))


@inline
def _cubic(position: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four neighbouring grid points, and their Lagrange weights."""
    u = position * (count - 1)
    first = min(max(int(u) - 1, 0), count - 4)
    a = u - first
    b, c, d = a - 1.0, a - 2.0, a - 3.0
    return first, (b * c * d * (-1 / 6), a * c * d * 0.5, a * b * d * -0.5, a * b * c * (1 / 6))


@helper
def _look_up(law: Pointwise, second: Lanes, third: Lanes, m: Lanes) -> Lanes:
    work = buffer(4)
    (work[0], work[1]), work[2] = _position(law.stretch, second, third), m
    flat, table, moduli = scalars(work), law.table, law.moduli
    for j in range(WIDTH):
        row, down = _cubic(flat[j], table.shape[1])
        column, across = _cubic(flat[WIDTH + j], table.shape[2])
        total = 0.0
        for k in range(len(moduli)):
            weight, value = 1.0, 0.0
            for other in range(len(moduli)):
                if other != k:
                    weight *= (flat[2 * WIDTH + j] - moduli[other]) / (moduli[k] - moduli[other])
            for a in range(4):
                line = table[k, np.uintp(row + a)]
                c = np.uintp(column)
                near = across[0] * line[c] + across[1] * line[c + np.uintp(1)]
                value += down[a] * (
                    near + across[2] * line[c + np.uintp(2)] + across[3] * line[c + np.uintp(3)]
                )
            total += weight * value
        flat[3 * WIDTH + j] = total
    return work[3]


@inline
def over_cracks(law: Pointwise, s: Buffer, rank: int, weibull: Weibull) -> Lanes:
    """The average over orientations, for the principal stresses s, of which the first pulls."""
    m, threshold, offset = weibull
    if law.table.size:
        first, inverse = maximum(s[0], 1e-300), 1.0 / maximum(s[0], 1e-300)
        ratio = _look_up(law, s[1] * inverse, s[rank - 1] * inverse, m)
        return exp2(m * log2(law.factor * first) + offset + ratio)
    scaled = (law.factor * s[0], law.factor * s[1], law.factor * s[2])
    return average(law.crack, law.rule, rank, scaled, m, threshold, offset)


@helper
def density(law: Pointwise, tensors: Buffer, count: int, rank: int, out: Buffer) -> None:
    stresses, heated = buffer(3 * count), len(law.strength.rows) > 1
    principal_stresses(tensors, count, rank, stresses)
    for i in range(count):
        s = at(stresses, 3 * i)
        temperature = tensors[6 * (count + i)] if heated else broadcast(0.0)
        m, threshold, offset = strength_at(law.strength, temperature)
        floor, total = maximum(ROUND_OFF * maximum(s[0], -s[2]), law.floor), broadcast(0.0)
        if law.table.size or law.rule.size:
            total = over_cracks(law, s, rank, (m, threshold, offset))
        else:
            for k in range(3):
                excess = law.factor * where(s[k] > floor, s[k], 0.0) - threshold
                if any_lane(excess > 0.0):
                    total += where(excess > 0.0, exp2(m * log2(excess) + offset), 0.0)
        out[i] = where(s[0] > floor, total, 0.0)
        out[HIDDEN * count + i] = out[EXCESS * count + i] = broadcast(0.0)
