"""Principal stresses by rank. Only the largest is convex, so the others can peak between steps, and
each has a kink where it meets its neighbour."""

from ferel.kernels.lanes import Buffer, Lanes, at, broadcast, maximum, minimum, sqrt, where
from ferel.kernels.launch import helper, inline
from ferel.kernels.principal import norm_squared


@inline
def _deviator(t: Buffer) -> tuple:
    mean = (t[0] + t[1] + t[2]) * (1 / 3)
    return t[0] - mean, t[1] - mean, t[2] - mean, t[3], t[4], t[5]


@helper
def bulges(start: Buffer, end: Buffer, principal: Buffer, count: int, out: Buffer) -> None:
    """How far σ2 and σ3 can rise above their chords, from the tensors `start` to those at `end`.

    Each lies below a line from its first value to its last plus out[4i] (σ2) or out[4i + 2] (σ3),
    and below one from its last value to its first plus the next number. `principal` is of `start`.

    Pressure and a change in proportion move them linearly. What is left of the change bounds the
    rise by Weyl's inequality, and by the second derivative where the stress above is well apart.
    """
    for i in range(count):
        a, b = _deviator(at(start, 6 * i)), _deviator(at(end, 6 * i))
        of_a, of_b = norm_squared(*a) + 1e-300, norm_squared(*b) + 1e-300
        both = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + 2.0 * (
            a[3] * b[3] + a[4] * b[4] + a[5] * b[5]
        )
        ratio = maximum(both, 0.0) / of_a
        rest = norm_squared(
            b[0] - ratio * a[0],
            b[1] - ratio * a[1],
            b[2] - ratio * a[2],
            b[3] - ratio * a[3],
            b[4] - ratio * a[4],
            b[5] - ratio * a[5],
        )
        forward, backward = sqrt(2.0 * rest), sqrt(2.0 * rest / of_b * of_a)
        shrink = minimum(ratio, 1.0)
        for k in range(2):
            gap = principal[3 * i + k] - principal[3 * i + k + 1]
            gap = minimum(gap, ratio * gap - forward) * shrink * shrink
            smooth = where(gap > 0.0, 0.5 * rest / gap, forward + backward)
            out[4 * i + 2 * k] = minimum(forward, smooth)
            out[4 * i + 2 * k + 1] = minimum(backward, smooth)


@inline
def crossing(principal: Buffer, count: int, upper: int) -> Lanes:
    """By how much the gap below the stress `upper` varies, if it may close near these points."""
    low, high = broadcast(1e300), broadcast(0.0)
    for i in range(count):
        gap = principal[3 * i + upper] - principal[3 * i + upper + 1]
        low, high = minimum(low, gap), maximum(high, gap)
    return where(low < high - low, high - low, 0.0)
