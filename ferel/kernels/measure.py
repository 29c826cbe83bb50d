"""The Jacobian of a cell's map from its reference element, and with it the cell's size."""

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    any_lane,
    broadcast,
    buffer,
    integers,
    maximum,
    minimum,
    scalars,
    where,
)
from ferel.kernels.launch import helper, kernel
from ferel.kernels.patches import combine, cross, dot, gather_points, spread


@helper
def jacobians(gradients: np.ndarray, x: Buffer, normal: tuple, out: Buffer) -> None:
    for q in range(len(gradients)):
        g = gradients[q]
        third = combine(g[2], x, 3) if len(g) == 3 else spread(normal)
        out[q] = dot(cross(combine(g[0], x, 3), combine(g[1], x, 3)), third)


@helper
def is_affine(bows: np.ndarray, x: Buffer) -> bool:
    """Whether the Jacobian is the same everywhere, in all the lanes."""
    edge = (x[3] - x[0], x[4] - x[1], x[5] - x[2])
    negligible = 1e-22 * dot(edge, edge)
    for k in range(len(bows)):
        departure = combine(bows[k], x, 3)
        if any_lane(dot(departure, departure) > negligible):
            return False
    return True


@kernel
def signed_sizes(
    points: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
    gradients: np.ndarray,
    normal: tuple,
    out: np.ndarray,
) -> None:
    """out[i] = the size of cell i, negated if it is folded."""
    count = len(weights)
    cells, x, jacobian, sizes = (
        integers(WIDTH),
        buffer(3 * nodes.shape[1]),
        buffer(count),
        buffer(1),
    )
    for first in range(0, len(nodes), WIDTH):
        for j in range(WIDTH):
            cells[j] = min(first + j, len(nodes) - 1)
        gather_points(points, nodes, cells, x)
        jacobians(gradients, x, normal, jacobian)
        above = below = size = broadcast(0.0)
        for q in range(count):
            above, below = maximum(above, jacobian[q]), maximum(below, -jacobian[q])
            size += abs(weights[q] * jacobian[q])
        sizes[0] = where(minimum(above, below) > 1e-3 * maximum(above, below), -size, size)
        for j in range(WIDTH):
            out[cells[j]] = scalars(sizes)[j]
