"""Quadratic cells in VTK's order of nodes, named by their number of nodes, and rules for them."""

from itertools import product

import numpy as np
from scipy.special import roots_jacobi

# The corners that cut each cell into tets.
TETS = {
    10: [(0, 1, 2, 3)],
    15: [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 4, 5)],
    20: [(0, 1, 3, 4), (1, 2, 3, 6), (1, 4, 5, 6), (3, 4, 6, 7), (1, 3, 4, 6)],
}

_TRIANGLE, _SQUARE = [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 1), (0, 1)]
_CORNERS = {
    10: [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    15: [(x, y, z) for z in (0, 1) for x, y in _TRIANGLE],
    20: [(x, y, z) for z in (0, 1) for x, y in _SQUARE],
}
_EDGES = {
    10: "01 12 20 03 13 23",
    15: "01 12 20 34 45 53 03 14 25",
    20: "01 12 23 30 45 56 67 74 04 15 26 37",
}
_HAS_POWERS = {
    10: lambda i, j, k: i + j + k <= 2,
    15: lambda i, j, k: i + j <= 2 and i + j + k <= 3,
    20: lambda i, j, k: (i, j, k).count(2) <= 1,
}


def edges(size):
    """(2, edges) the corners between which the other nodes lie."""
    return np.array([list(map(int, edge)) for edge in _EDGES[size].split()]).T


def shape_functions(size, places):
    """Their values (q, size) and derivatives (q, 3, size) at places (q, 3)."""
    corners = np.array(_CORNERS[size], float)
    nodes = np.vstack([corners, corners[edges(size)].mean(axis=0)])
    powers = np.array([p for p in product(range(3), repeat=3) if _HAS_POWERS[size](*p)])

    def monomials(x, powers):
        return (x[:, None] ** powers.clip(0)).prod(axis=2)

    inverse = np.linalg.inv(monomials(nodes, powers))
    slopes = [powers @ step * monomials(places, powers - step) for step in np.eye(3, dtype=int)]
    return monomials(places, powers) @ inverse, np.stack(slopes, axis=1) @ inverse


def gauss_rule(size, order):
    """Places (order³, 3) and weights. Gauss–Jacobi takes up the taper of a tet or a wedge."""
    tapers = {10: (0, 1, 2), 15: (0, 1, 0), 20: (0, 0, 0)}[size]
    lines = [(*roots_jacobi(order, taper, 0), taper) for taper in tapers]
    x, y, z = np.meshgrid(*((roots + 1) / 2 for roots, _, _ in lines), indexing="ij")
    weights = np.einsum("i,j,k->ijk", *(own / 2 ** (taper + 1) for _, own, taper in lines))
    if size != 20:
        x = x * (1 - y)
    if size == 10:
        x, y = x * (1 - z), y * (1 - z)
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()]), weights.ravel()
