"""One rule over a whole cell. Where the integrand is smooth, that beats halving by far."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    any_lane,
    at,
    broadcast,
    buffer,
    integers,
    maximum,
    scalars,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.law import Law, density
from ferel.kernels.patches import FURTHER, Patches, combine_stress, gather_points, gather_stress
from ferel.kernels.survey import jacobians

_RUN = 32  # points in one call of the law, which then stay in the fastest cache


class Points(NamedTuple):
    """Points in a solid element, with their weights."""

    weights: np.ndarray  # (q,)
    gradients: np.ndarray  # (q, 3, k) of the geometry's shape functions
    functions: np.ndarray  # (q, j) of the stress
    bows: np.ndarray  # (b, k) the nodes' departures from an affine cell


@helper
def _sample(patches: Patches, rule: Points, law: Law, nodal: Buffer, out: Buffer) -> None:
    tensors, values = buffer(6 * _RUN), buffer(FURTHER * _RUN)
    for start in range(0, len(rule.functions), _RUN):
        count = min(_RUN, len(rule.functions) - start)
        for i in range(count):
            combine_stress(rule.functions[start + i], nodal, at(tensors, 6 * i))
        density(law, tensors, count, patches.rank, 0, values)
        for i in range(count):
            out[start + i] = values[i]


@inline
def _is_affine(bows: np.ndarray, x: Buffer) -> bool:
    """Whether the Jacobian is the same everywhere, in all the lanes."""
    misfit = size = broadcast(0.0)
    for k in range(len(bows)):
        for c in range(3):
            departure = broadcast(0.0)
            for j in range(bows.shape[1]):
                if bows[k, j] != 0.0:
                    departure += bows[k, j] * (x[3 * j + c] - x[c])
            misfit = maximum(misfit, abs(departure))
    for c in range(3):
        size = maximum(size, abs(x[3 + c] - x[c]))
    return not any_lane(misfit > 1e-11 * size)


@kernel
def gauss(patches: Patches, rule: Points, law: Law, cells: np.ndarray, out: np.ndarray) -> None:
    """out (3, cells) = the integral, the size, and the largest sample."""
    count, owners, results = len(rule.weights), integers(WIDTH), buffer(3)
    x, nodal = buffer(3 * patches.nodes.shape[1]), buffer(6 * patches.stress_nodes.shape[1])
    f, jacobian = buffer(len(rule.functions)), buffer(count)
    for first in range(0, len(cells), WIDTH):
        for j in range(WIDTH):
            owners[j] = cells[min(first + j, len(cells) - 1)]
        gather_stress(patches.stress[0], patches.stress_nodes, owners, nodal)
        _sample(patches, rule, law, nodal, f)
        gather_points(patches.points, patches.nodes, owners, x)
        varies = not _is_affine(rule.bows, x)
        jacobians(rule.gradients[: count if varies else 1], x, patches.normal, jacobian)

        integral = size = largest = broadcast(0.0)
        for q in range(count):
            measure = rule.weights[q] * abs(jacobian[q if varies else 0])
            integral, size, largest = (
                integral + measure * f[q],
                size + measure,
                maximum(largest, f[q]),
            )
        results[0], results[1], results[2] = integral, size, largest
        for j in range(min(WIDTH, len(cells) - first)):
            weight = patches.weight[min(owners[j], len(patches.weight) - 1)]
            for c in range(3):
                out[c, first + j] = scalars(results)[c * WIDTH + j] * (weight if c < 2 else 1.0)
