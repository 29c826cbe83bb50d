"""One rule over a whole cell. Where the integrand is smooth, that beats halving by far."""

from typing import NamedTuple

import numpy as np

from ferel.kernels import kinks
from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    at,
    broadcast,
    buffer,
    buffer_in,
    integers,
    maximum,
    scalars,
)
from ferel.kernels.launch import inline, kernel
from ferel.kernels.law import Law, density
from ferel.kernels.measure import is_affine, jacobians
from ferel.kernels.patches import (
    FURTHER,
    Patches,
    combine,
    combine_stress,
    cross,
    dot,
    gather_points,
    gather_stress,
)

_RUN = 32  # points in one call of the law, which then stay in the fastest cache


class Points(NamedTuple):
    """Points in a solid element, with their weights."""

    weights: np.ndarray  # (q,)
    functions: np.ndarray  # (q, j) of the stress
    bows: np.ndarray  # (b, k) the nodes' departures from an affine cell
    gradients: np.ndarray  # (r, 3, k) of the geometry's shape functions, at a few other points
    mixtures: np.ndarray  # (q, 3, r) that give each tangent from those there, at half the cost


@inline
def _stresses(patches: Patches, functions: np.ndarray, nodal: Buffer, out: Buffer) -> None:
    for layer in range(len(patches.stress)):
        values = at(nodal, 6 * functions.shape[1] * layer)
        for i in range(len(functions)):
            combine_stress(functions[i], values, at(out, 6 * (layer * len(functions) + i)))


@inline
def _tangents(gradients: np.ndarray, x: Buffer, out: Buffer) -> None:
    for i in range(len(gradients)):
        for axis in range(3):
            own = at(out, 9 * i + 3 * axis)
            own[0], own[1], own[2] = combine(gradients[i, axis], x, 3)


@inline
def _jacobians(mixtures: np.ndarray, tangents: Buffer, out: Buffer) -> None:
    for q in range(len(mixtures)):
        first = combine(mixtures[q, 0], tangents, 9)
        second = combine(mixtures[q, 1], at(tangents, 3), 9)
        out[q] = dot(cross(first, second), combine(mixtures[q, 2], at(tangents, 6), 9))


@kernel
def gauss(
    patches: Patches,
    rule: Points,
    law: Law,
    cells: np.ndarray,
    start: int,
    stop: int,
    room: np.ndarray,
    out: np.ndarray,
) -> None:
    """out[:, start:stop] = the integral, 0, the size, the largest sample and any further integrals
    of those `cells`.

    A rule without weights holds control points. It gives only the largest sample, and in place of
    the 0 the error per size that kinks would add to a rule of degree three.
    """
    layers, nodes, further = len(patches.stress), patches.stress_nodes.shape[1], len(out) - 4
    owners, x, jacobian = integers(WIDTH), buffer(3 * patches.nodes.shape[1]), buffer(_RUN)
    nodal, tangents, results = buffer_in(room), buffer(9 * len(rule.gradients)), buffer(len(out))
    tensors = at(nodal, 6 * nodes * layers)
    for first in range(start, stop, WIDTH):
        for j in range(WIDTH):
            owners[j] = cells[min(first + j, stop - 1)]
        for layer in range(layers):
            own = at(nodal, 6 * nodes * layer)
            gather_stress(patches.stress[layer], patches.stress_nodes, owners, own)
        curved = False
        if len(rule.weights):
            gather_points(patches.points, patches.nodes, owners, x)
            curved = not is_affine(rule.bows, x)
            if curved:
                _tangents(rule.gradients, x, tangents)
            else:
                jacobians(rule.gradients[:1], x, patches.normal, jacobian)

        for c in range(len(out)):
            results[c] = broadcast(0.0)
        integral = size = largest = broadcast(0.0)
        for done in range(0, len(rule.functions), _RUN):
            count = min(_RUN, len(rule.functions) - done)
            f = at(tensors, 6 * count * layers)
            _stresses(patches, rule.functions[done : done + count], nodal, tensors)
            density(law, tensors, count, patches.rank, 0, f)
            for i in range(count):
                largest = maximum(largest, f[i])
            if not len(rule.weights):
                spare = at(f, (FURTHER + further) * count)
                results[1], at_rows = kinks.in_cell(law, patches, tensors, count, 0, spare)
                largest = maximum(largest, at_rows)
                continue
            if curved:
                _jacobians(rule.mixtures[done : done + count], tangents, jacobian)
            for i in range(count):
                measure = rule.weights[done + i] * abs(jacobian[i if curved else 0])
                integral, size = integral + measure * f[i], size + measure
                for k in range(further):
                    results[4 + k] += measure * f[(FURTHER + k) * count + i]

        results[0], results[2], results[3] = integral, size, largest
        for j in range(min(WIDTH, stop - first)):
            weight = patches.weight[min(owners[j], len(patches.weight) - 1)]
            for c in range(len(out)):
                is_density = c == 1 or c == 3
                out[c, first + j] = scalars(results)[c * WIDTH + j] * (
                    1.0 if is_density else weight
                )
