"""One cheap look at each solid cell. In a fine mesh most cells need no other."""

from typing import NamedTuple

import numpy as np

from ferel.kernels import kinks
from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    Numbers,
    at,
    broadcast,
    buffer,
    buffer_in,
    integers,
    maximum,
    minimum,
    scalars,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.law import Law, density
from ferel.kernels.measure import is_affine, jacobians
from ferel.kernels.patches import (
    FURTHER,
    Patches,
    combine_stress,
    gather_points,
    gather_stress,
)
from ferel.kernels.power import exp2, log2
from ferel.kernels.principal import norm_squared


class Rule(NamedTuple):
    """A rule of degree three on an element, with the centroid as its first point."""

    weights: np.ndarray  # (q,)
    gradients: np.ndarray  # (q, dim, k) of the geometry's shape functions
    bows: np.ndarray  # (b, k) the nodes' departures from an affine cell
    functions: np.ndarray  # (q or more, j) of the stress; further points are only looked at
    corners: int  # how many of the j are corners
    curvature: np.ndarray  # (c, j) departures of the nodal stress from a linear field
    overshoot: float  # the most that a unit departure can add anywhere in the cell
    skew: float  # the variation of the Jacobian up to which the rule gets the size right


@inline
def _distance_squared(a: Buffer, b: Buffer) -> Lanes:
    return norm_squared(
        a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]
    )


@helper
def _variation(rule: Rule, nodal: Buffer, centre: Buffer) -> tuple[Lanes, Lanes]:
    """A bound on ‖σ − σ(centroid)‖ in the cell, and the size of σ's part that is not linear."""
    t = buffer(6)
    reach = bow = broadcast(0.0)
    for k in range(rule.corners):
        reach = maximum(reach, _distance_squared(at(nodal, 6 * k), centre))
    for k in range(len(rule.curvature)):
        combine_stress(rule.curvature[k], nodal, t)
        bow = maximum(bow, norm_squared(t[0], t[1], t[2], t[3], t[4], t[5]))
    return sqrt(reach) + rule.overshoot * sqrt(bow), sqrt(bow)


@inline
def _heat_reach(rule: Rule, nodal: Buffer, centre: Lanes) -> Lanes:
    """A bound on how far a temperature is from the centroid's. Its nodal values are six apart."""
    reach = bow = broadcast(0.0)
    for k in range(rule.corners):
        reach = maximum(reach, abs(nodal[6 * k] - centre))
    for k in range(len(rule.curvature)):
        departure = broadcast(0.0)
        for j in range(rule.curvature.shape[1]):
            if rule.curvature[k, j] != 0.0:
                departure += rule.curvature[k, j] * nodal[6 * j]
        bow = maximum(bow, abs(departure))
    return reach + rule.overshoot * bow


@inline
def _relative_error(m: float, rise: Lanes, bow: Lanes, skew: Lanes) -> Lanes:
    """The rule's error: the fourth-order terms of J·exp(ln f), which it leaves out.

    ln f varies by at most `rise` in the cell, `bow` of it not linearly, and J by the share `skew`.
    """
    second_order = rise * rise * (1 / 12) + 0.5 * bow + skew * (0.3 * rise + skew)
    error = second_order * second_order
    if m < 4.0:  # a lesser principal stress may change sign here, and leave a kink
        error += 0.1 * exp2(m * log2(rise * (1.0 / m) + 1e-300))
    return error


@helper
def _stresses(
    patches: Patches, rule: Rule, law: Law, cells: Numbers, points: int, out: Buffer
) -> Lanes:
    """Each layer at the rule's points, and then at probes whose risk no point of the cell exceeds:
    the centroid with as much more tension as the stress varies, hotter and colder by as much as
    the temperature does. A proof moves the other way. Returns the share of that variation which is
    not linear."""
    count, nodal = len(rule.functions), buffer(6 * patches.stress_nodes.shape[1])
    reaches = bows = of_heat = broadcast(0.0)
    for layer in range(len(patches.stress)):
        t = at(out, 6 * points * layer)
        gather_stress(patches.stress[layer], patches.stress_nodes, cells, nodal)
        for q in range(count):
            combine_stress(rule.functions[q], nodal, at(t, 6 * q))
        reach, bow = _variation(rule, nodal, t)
        if layer < patches.states:
            reaches, bows = reaches + reach, bows + bow
            reach *= -law.stiffness if layer < patches.proofs else law.stiffness
            for probe in range(count, points):
                for c in range(6):
                    t[6 * probe + c] = t[c] + reach if c < 3 else t[c]
            continue
        of_heat = maximum(of_heat, bow / (reach + 1e-9))
        for c in range(6):
            state = 6 * (layer - patches.states) + c
            own = _heat_reach(rule, at(nodal, c), t[c]) if state < patches.states else reach
            if state < patches.proofs:
                own = -own
            t[6 * count + c], t[6 * (count + 1) + c] = t[c] + own, t[c] - own
    return maximum(bows / (reaches + 1e-300), of_heat)


@kernel
def survey(
    patches: Patches, rule: Rule, law: Law, start: int, stop: int, room: np.ndarray, out: np.ndarray
) -> None:
    """out[:, i] = as `refine` gives it. A cell too distorted for the rule has infinite error."""
    count, layers = len(rule.weights), len(patches.stress)
    probe = len(rule.functions)
    points = probe + 1 + (layers > patches.states)
    cells, x, jacobian = integers(WIDTH), buffer(3 * patches.nodes.shape[1]), buffer(count)
    tensors, results = buffer_in(room), buffer(len(out))
    f = at(tensors, 6 * points * layers)
    spare = at(f, (FURTHER + len(out) - 4) * points)
    for first in range(start, stop, WIDTH):
        for j in range(WIDTH):
            cells[j] = min(first + j, stop - 1)
        gather_points(patches.points, patches.nodes, cells, x)
        curved = not is_affine(rule.bows, x)
        jacobians(rule.gradients[: count if curved else 1], x, patches.normal, jacobian)
        for q in range(count if curved else 1, count):
            jacobian[q] = jacobian[0]
        bow = _stresses(patches, rule, law, cells, points, tensors)
        density(law, tensors, points, patches.rank, 0, f)
        of_kinks, at_rows = kinks.in_cell(law, patches, tensors, points, probe, spare)
        ceiling = maximum(maximum(f[probe], f[points - 1]), at_rows)

        integral = size = skew = broadcast(0.0)
        for c in range(4, len(out)):
            results[c] = broadcast(0.0)
        for q in range(count):
            measure = rule.weights[q] * abs(jacobian[q])
            integral, size = integral + measure * f[q], size + measure
            skew, ceiling = maximum(skew, abs(jacobian[q] - jacobian[0])), maximum(ceiling, f[q])
            for c in range(4, len(out)):
                results[c] += measure * f[(FURTHER + c - 4) * points + q]
        skew = skew / (abs(jacobian[0]) + 1e-300)
        integral = minimum(maximum(integral, 0.0), ceiling * size)
        rise = log2(maximum(ceiling / (f[0] + 1e-300), 1.0)) * np.log(2.0)
        error = integral * _relative_error(law.m, rise, rise * bow, skew)
        error += of_kinks * size
        error = where(skew > rule.skew, np.inf, where(rise < 1.5, error, ceiling * size))

        results[0], results[1], results[2], results[3] = integral, error, size, error
        for j in range(min(WIDTH, stop - first)):
            weight = patches.weight[min(first + j, len(patches.weight) - 1)]
            for c in range(len(out)):
                out[c, first + j] = weight * scalars(results)[c * WIDTH + j]
