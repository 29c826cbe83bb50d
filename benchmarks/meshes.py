"""Large meshes of 10-node tets with a stress that is known."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pyvista

EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]


def afresh(field):
    """Without the faces and neighbours that an earlier analysis has left with it."""
    return replace(field)


def _box(counts, sides):
    """Six tets to each cube. Also gives their nodes, and x, y and z from 0 to 1."""
    shape = 2 * np.array(counts) + 1
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    paths = [np.cumsum([0, *2 * strides[list(order)]]) for order in permutations(range(3))]
    local = np.array([[*p, *((p[a] + p[b]) // 2 for a, b in EDGES)] for p in paths])
    origins = 2 * strides @ np.indices(counts).reshape(3, -1)
    nodes = (origins[:, None, None] + local).reshape(-1, 10)
    places = np.indices(shape).reshape(3, -1) / (shape[:, None] - 1)
    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_TETRA: nodes}, places.T * sides)
    return grid, nodes, places


def pane(n):
    """18·n² tets of a simply supported pane in bending, with a solver's noise."""
    grid, nodes, (x, y, z) = _box((n, n, 3), (100, 100, 3))
    w, twist = np.sin(np.pi * x) * np.sin(np.pi * y), -0.55 * np.cos(np.pi * x) * np.cos(np.pi * y)
    stress = 100 * (1 - 2 * z[:, None]) * np.column_stack([w, 0.9 * w, 0 * w, twist, 0 * w, 0 * w])
    grid["stress"] = stress + np.random.default_rng(0).normal(0, 0.1, stress.shape)
    return grid, nodes


def shuffled(grid, nodes):
    """The same mesh with its cells and nodes in random order, the worst that a mesher can do."""
    random = np.random.default_rng(0)
    order = random.permutation(grid.n_points)
    nodes = np.argsort(order)[random.permutation(nodes)]
    other = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_TETRA: nodes}, grid.points[order])
    other["stress"] = grid["stress"][order]
    return other, nodes


def cube(n):
    """6·n³ tets under a smooth stress that is tensile everywhere: no cell is idle."""
    grid, nodes, (x, y, z) = _box((n, n, n), (10, 10, 10))
    normal = [1 + 0.5 * np.sin(3 * x) * y, 0.8 + 0.4 * z * z, 0.5 * np.cos(2 * y)]
    grid["stress"] = 100 * np.column_stack([*normal, 0.3 * x * y, 0.2 * z, 0.1 - 0.2 * x])
    return grid, nodes
