"""The bundle of cracks around one normal, in each state of a history.

Under a steady law a bundle that is equally open in all states needs no following from leg to leg:
its stress is largest at a step. Most bundles are of that kind, and short loops do them at once.
"""

from ferel.kernels.cracks import BLUR, NORMAL, on_crack
from ferel.kernels.lanes import (
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    maximum,
    minimum,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.legs import FACTOR, SPACING, WEIGHT, History
from ferel.kernels.patches import EXCESS, FURTHER
from ferel.kernels.strength import Weibull, risk_of


@inline
def span_of(principal: Buffer, rank: int) -> Lanes:
    """The squared angle that the open cracks span, roughly."""
    tension = where(principal[0] > 1e-13 * abs(principal[2] + principal[1]), principal[0], 0.0)
    return tension / (principal[0] - principal[rank - 1] + 1e-300)


@inline
def load(law: History, k: int, t: Buffer, span: Buffer, crack: Buffer) -> None:
    """Fill `crack` for normal k and the tensor t."""
    x, y, z = law.normals[k, 0], law.normals[k, 1], law.normals[k, 2]
    a = t[0] * x + t[3] * y + t[5] * z
    b = t[3] * x + t[1] * y + t[4] * z
    c = t[5] * x + t[4] * y + t[2] * z
    normal = a * x + b * y + c * z
    crack[0], crack[1], crack[2], crack[NORMAL] = a, b, c, normal
    if law.crack.kappa:
        # The normal stress changes by 2τ a radian. Where the open cracks span less than the
        # spacing, that span limits the blur, so that pure compression opens none.
        shear = maximum(a * a + b * b + c * c - normal * normal, 0.0)
        crack[BLUR] = sqrt(shear * minimum(span[0], law.normals[k, SPACING] ** 2))


@inline
def open_share(crack: Buffer) -> Lanes:
    """Not clipped to the range from 0 to 1."""
    return where(crack[BLUR] > 0.0, 0.5 + 0.5 * crack[NORMAL] / crack[BLUR], 1e300 * crack[NORMAL])


@helper
def equally_open(
    law: History, k: int, tensors: Buffer, spans: Buffer, count: int, shares: Buffer, out: Buffer
) -> bool:
    """Whether it is. Then out[state·count + i] is its stress, and shares[i] how far it is open."""
    crack, (x, y, z) = buffer(6), (law.normals[k, 0], law.normals[k, 1], law.normals[k, 2])
    for i in range(count):
        shares[i] = broadcast(-1.0 if law.crack.kappa else 1.0)
    for state in range(law.states):
        factor, first = law.legs[state, FACTOR], state * count
        if not law.crack.kappa:
            xx, yy, zz, xy, yz, xz = x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z
            for n in range(first, first + count):
                t = at(tensors, 6 * n)
                direct = xx * t[0] + yy * t[1] + zz * t[2]
                out[n] = factor * (direct + (xy * t[3] + yz * t[4] + xz * t[5]))
            continue
        misfit = broadcast(0.0)
        for i in range(count):
            load(law, k, at(tensors, 6 * (first + i)), at(spans, first + i), crack)
            share = minimum(maximum(open_share(crack), 0.0), 1.0)
            out[first + i] = factor * on_crack(law.crack, crack, crack, broadcast(0.0))
            # A crack without any traction is as open as its neighbours in time.
            share = where(abs(crack[0]) + abs(crack[1]) + abs(crack[2]) > 0.0, share, shares[i])
            misfit = maximum(misfit, where(shares[i] < 0.0, 0.0, abs(share - shares[i])))
            shares[i] = share
        if any_lane(misfit > law.tolerance):
            return False
    return True


@helper
def _risks(law: History, weibull: Weibull, stress: Buffer, count: int, out: Buffer) -> None:
    for i in range(count):
        out[i] = where(stress[i] > law.floor, minimum(risk_of(weibull, stress[i]), 1e300), 0.0)


@helper
def _raise(stress: Buffer, shares: Buffer, count: int, best: Buffer) -> bool:
    """Raise `best` to `stress` where cracks are open, and say whether that changed any."""
    rise = broadcast(0.0)
    for i in range(count):
        own = where(shares[i] > 0.0, stress[i], 0.0)
        rise, best[i] = maximum(rise, own - best[i]), maximum(best[i], own)
    return any_lane(rise > 0.0)


@helper
def _continued(stresses: Buffer, states: int, count: int, best: Buffer, out: Buffer) -> bool:
    """out = the stress in the state that is `best` at the first point that has any. Returns whether
    another state is higher anywhere."""
    chosen = broadcast(-1.0)
    for i in range(count):
        if any_lane(where(chosen < 0.0, best[i], 0.0) > 0.0):
            for state in range(states):
                is_best = where(stresses[state * count + i] < best[i], 0.0, best[i])
                chosen = where(chosen < 0.0, where(is_best > 0.0, state, chosen), chosen)
        out[i] = broadcast(0.0)
    for state in range(states):
        if any_lane(abs(chosen - state) < 0.5):
            for i in range(count):
                out[i] = where(abs(chosen - state) < 0.5, stresses[state * count + i], out[i])
    gap = broadcast(0.0)
    for i in range(count):
        out[i] = minimum(out[i], best[i])
        gap = maximum(gap, best[i] - maximum(out[i], 0.0))
    return any_lane(gap > 0.0)


@helper
def add_risk(
    law: History,
    weibull: Weibull,
    k: int,
    stresses: Buffer,
    shares: Buffer,
    count: int,
    proofs: Buffer,
    services: Buffer,
    out: Buffer,
) -> None:
    """Add what `equally_open` found to the rows of `history.density`, and give the two risks."""
    best, smooth_proofs, smooth = buffer(count), buffer(count), buffer(count)
    weight = law.normals[k, WEIGHT]
    for first, last, risks, continued in (
        (0, law.proofs, proofs, smooth_proofs),
        (law.proofs, law.states, services, smooth),
    ):
        for i in range(count):
            best[i] = risks[i] = broadcast(0.0)
        is_stale = is_loaded = False
        for state in range(first, last):
            is_stale |= _raise(at(stresses, state * count), shares, count, best)
            by_step = law.steps > 0 and state >= law.proofs
            if is_stale and (by_step or state + 1 == last):
                _risks(law, weibull, best, count, risks)
                is_stale, is_loaded = False, True
            so_far = at(out, (FURTHER + 2 + state - first) * count)
            for i in range(count if by_step and is_loaded else 0):
                so_far[i] += weight * shares[i] * maximum(risks[i] - proofs[i], 0.0)
        own = at(stresses, first * count)
        if is_loaded and last - first > 1 and _continued(own, last - first, count, best, continued):
            _risks(law, weibull, continued, count, continued)
        else:
            for i in range(count):
                continued[i] = risks[i]

    lead = services[0] - proofs[0] if law.proofs else broadcast(1.0)
    for i in range(count):
        share, left = maximum(shares[i], 0.0), maximum(services[i] - proofs[i], 0.0)
        kept = where(lead > 0.0, maximum(smooth[i] - smooth_proofs[i], -services[i]), 0.0)
        out[i] += weight * share * left
        out[EXCESS * count + i] += weight * share * abs(left - kept)
        services[i], proofs[i] = share * services[i], share * proofs[i]
