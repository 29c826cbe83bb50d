"""The risk that a proof may leave between the samples of a box, where it leaves none at them.

The m-th roots of the two risks behave like stresses. Service can only rise above the proof between
samples if their difference bends downwards, and the samples show how much it does.
"""

from ferel.kernels.lanes import (
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    maximum,
    minimum,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.lobatto import TICKS
from ferel.kernels.power import power

_SHORT, _LONG = TICKS[1], TICKS[2] - TICKS[1]  # the gaps between samples
_ROUND_OFF = 1e-12


@inline
def _peak_between(values: Buffer, count: int, stride: int) -> Lanes:
    """How far a function can rise above the polygon of its samples along one axis, if it is concave
    there: it then lies below the neighbouring secants."""
    turn = broadcast(0.0)
    for outer in range(0, count, 5 * stride):
        for first in range(outer, outer + stride):
            v = at(values, first)
            a, b = (v[stride] - v[0]) * (1 / _SHORT), (v[2 * stride] - v[stride]) * (1 / _LONG)
            c = (v[3 * stride] - v[2 * stride]) * (1 / _LONG)
            d = (v[4 * stride] - v[3 * stride]) * (1 / _SHORT)
            turn = maximum(maximum(turn, a - b), maximum(b - c, c - d))
    return _SHORT * turn


@helper
def add_unscreened(
    m: float, tolerance: float, service: Buffer, proof: Buffer, dim: int, weight: float, out: Buffer
) -> None:
    """Add to out[axis] a risk per size that may hide along each axis.

    `service` and `proof` have the risks of one equivalent stress, each good to `tolerance`, at the
    box's samples and then at its control points. They are overwritten.
    """
    count, lead, top = 5**dim, broadcast(1e300), broadcast(0.0)
    for i in range(count + 3**dim):
        top = maximum(top, service[i])
    for i in range(count):
        lead = minimum(lead, service[i] - proof[i])
    exposed = where(lead > 0.0, 0.0, top)  # where no sample is screened, the rule sees it all
    if not any_lane(exposed > 0.0):
        return

    # A proof that is a multiple of service bends with it and hides nothing, so take that part off.
    ratio, low, high = broadcast(1e6), broadcast(1e300), power(top, 1.0 / m)
    for i in range(count):
        service[i], proof[i] = power(service[i], 1.0 / m), power(proof[i], 1.0 / m)
        ratio = where(service[i] > 0.0, minimum(proof[i] / service[i], ratio), ratio)
        low = minimum(low, service[i])
    ratio = where(ratio < 1e6, maximum(ratio, 1.0), 1.0)
    for i in range(count):
        proof[i] = ratio * service[i] - proof[i]
    peaks, peak = buffer(3), broadcast(0.0)
    noise = (_ROUND_OFF + 4.0 * tolerance / m) * ratio * high
    for axis in range(dim):
        peaks[axis] = maximum(_peak_between(proof, count, 5 ** (dim - 1 - axis)) - noise, 0.0)
        peak += peaks[axis]

    # Service exceeds the proof by at most peak − (ratio − 1)·service, so only up to this level.
    level = minimum(peak / (ratio - 1.0 + 1e-300), high)
    hidden = power(level, m) - power(level - peak, m)
    hidden = where(minimum(level - (2.0 * low - high) * (1.0 - 1e-9), exposed) > 0.0, hidden, 0.0)
    for axis in range(dim):
        out[axis] += weight * _LONG * hidden * peaks[axis] / (peak + 1e-300)
