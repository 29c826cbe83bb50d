"""How the integrand changes with the stress at a point.

A law is a function of the principal stresses alone, so its derivative by the tensor is Σ gᵢ vᵢvᵢᵀ,
with its slopes gᵢ along those. That sum is a quadratic in the tensor, and needs no directions vᵢ.
"""

from ferel.kernels.lanes import (
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    integers,
    maximum,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.pia import ROUND_OFF
from ferel.kernels.pointwise import Pointwise, over_cracks
from ferel.kernels.power import exp2, log2
from ferel.kernels.principal import principal_stresses
from ferel.kernels.strength import Weibull, strength_at

_STEP = 1e-4  # the share by which a difference raises the integrand, and twice its own error
_EQUAL = 1e-7  # principal stresses this close, beside the largest, have one slope


@inline
def _floor(law: Pointwise, s: Buffer) -> Lanes:
    return maximum(ROUND_OFF * maximum(s[0], -s[2]), law.floor)


@helper
def _of_pia(
    law: Pointwise, stresses: Buffer, temperatures: Buffer, count: int, f: Buffer, g: Buffer
) -> None:
    """In several short loops over the stresses that pull, since the processor overlaps those."""
    moduli, offsets = buffer(count), buffer(count)
    excesses, logs, owners = buffer(3 * count), buffer(3 * count), integers(3 * count)
    tensile, weibull = 0, strength_at(law.strength, broadcast(0.0))
    for i in range(count):
        if len(law.strength.rows) > 1:
            weibull = strength_at(law.strength, temperatures[i])
        moduli[i], threshold, offsets[i] = weibull
        f[i], floor = broadcast(0.0), _floor(law, at(stresses, 3 * i))
        for k in range(3 * i, 3 * i + 3):
            excess = law.factor * where(stresses[k] > floor, stresses[k], 0.0) - threshold
            excesses[tensile], owners[tensile], g[k] = excess, k, broadcast(0.0)
            tensile += any_lane(excess > 0.0)
    for n in range(tensile):
        i = owners[n] // 3
        logs[n] = (moduli[i] - 1.0) * log2(excesses[n]) + offsets[i]
    for n in range(tensile):
        i, power = owners[n] // 3, where(excesses[n] > 0.0, exp2(logs[n]), 0.0)
        f[i], g[owners[n]] = f[i] + power * excesses[n], law.factor * moduli[i] * power


@helper
def _of_cracks(law: Pointwise, s: Buffer, rank: int, weibull: Weibull, g: Buffer) -> Lanes:
    """By differences. Each stress is raised after those above it, so they keep their order."""
    raised, values, pulls = buffer(3), buffer(4), s[0] > _floor(law, s)
    g[0] = g[1] = g[2] = broadcast(0.0)
    if not any_lane(pulls):
        return broadcast(0.0)
    m, threshold, _ = weibull
    step = maximum(abs(s[0] - threshold / law.factor), 1e-3 * s[0]) * (_STEP / m)
    raised[0], raised[1], raised[2] = s[0], s[1], s[2]
    for k in range(rank + 1):
        values[k] = over_cracks(law, raised, rank, weibull)
        if k < rank:
            raised[k] += step
    for k in range(rank):
        g[k] = where(pulls, (values[k + 1] - values[k]) / step, 0.0)
    return where(pulls, values[0], 0.0)


@inline
def _as_tensor(t: Buffer, s: Buffer, g: Buffer, rank: int) -> None:
    """Replace t by Newton's polynomial of it, which takes each principal stress to its slope."""
    least = _EQUAL * maximum(s[0], -s[2 if rank == 3 else 1]) + 1e-100
    linear, square = (g[0] - g[1]) / maximum(s[0] - s[1], least), broadcast(0.0)
    if rank == 3:
        spans = maximum(s[0] - s[2], least) * maximum(s[1] - s[2], least)
        square = (g[2] - g[0] + linear * (s[0] - s[2])) / spans
    a, b, c, d, e, f = t[0] - s[0], t[1] - s[0], t[2] - s[0], t[3], t[4], t[5]
    linear += square * (s[0] - s[1])
    t[0] = g[0] + linear * a + square * (a * a + d * d + f * f)
    t[1] = g[0] + linear * b + square * (d * d + b * b + e * e)
    t[2] = g[0] + linear * c + square * (f * f + e * e + c * c)
    t[3] = linear * d + square * (d * (a + b) + e * f)
    t[4] = linear * e + square * (e * (b + c) + d * f)
    t[5] = linear * f + square * (f * (a + c) + d * e)


@helper
def slopes(
    law: Pointwise, tensors: Buffer, temperatures: Buffer, count: int, rank: int, out: Buffer
) -> None:
    """out[i] = the integrand at tensors[6i:6i+6], which are replaced by its derivative.

    Below `rank` 3, only xx, yy and xy of that have a meaning.
    """
    stresses, g = buffer(3 * count), buffer(3 * count)
    principal_stresses(tensors, count, rank, stresses)
    if law.table.size or law.rule.size:
        for i in range(count):
            heat = temperatures[i] if len(law.strength.rows) > 1 else broadcast(0.0)
            weibull = strength_at(law.strength, heat)
            out[i] = _of_cracks(law, at(stresses, 3 * i), rank, weibull, at(g, 3 * i))
    else:
        _of_pia(law, stresses, temperatures, count, out, g)
    for i in range(count):
        _as_tensor(at(tensors, 6 * i), at(stresses, 3 * i), at(g, 3 * i), rank)
