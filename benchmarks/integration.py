"""The kernel and the integrator against the numpy scripts that they replace."""

import tracemalloc
from itertools import permutations

import numpy as np
import pyvista

import ferel
from benchmarks.timing import best_times, faster

M = 10.3
AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
VOLUME = ferel.Flaws.volume(M, "300 MPa", "1 mm^3")
SURFACE = ferel.Flaws.surface(M, "300 MPa", "1 mm^2")


def cube(n):
    """6·n³ ten-node tets, under a smooth stress that is tensile everywhere: no cell is idle."""
    side = 2 * n + 1
    strides = np.array([side * side, side, 1])
    paths = [np.cumsum([0, *2 * strides[list(order)]]) for order in permutations(range(3))]
    local = np.array([[*p, *((p[a] + p[b]) // 2 for a, b in EDGES)] for p in paths])
    origins = 2 * strides @ np.indices((n, n, n)).reshape(3, -1)
    nodes = (origins[:, None, None] + local).reshape(-1, 10)
    x, y, z = points = np.indices((side,) * 3).reshape(3, -1) / (side - 1)
    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_TETRA: nodes}, 10 * points.T)
    grid["stress"] = 100 * np.column_stack(
        [
            1 + 0.5 * np.sin(3 * x) * y,
            0.8 + 0.4 * z * z,
            0.5 * np.cos(2 * y),
            0.3 * x * y,
            0.2 * z,
            0.1 - 0.2 * x,
        ]
    )
    return grid, nodes


def by_lapack(matrices):
    return (np.maximum(np.linalg.eigvalsh(matrices), 0) ** M).sum(axis=1)


def volume_script(points, nodes, stress):
    a, b, c, d = (points[nodes[:, k]] for k in range(4))
    volume = np.abs(np.einsum("ij,ij->i", np.cross(b - a, c - a), d - a)) / 6
    return volume @ by_lapack(stress[nodes].mean(axis=1)[:, AS_MATRIX] / 300)


def surface_script(grid):
    skin = grid.extract_surface(algorithm="dataset_surface", nonlinear_subdivision=0)  # its fastest
    nodes = skin.regular_faces
    a, b, c = (np.asarray(skin.points)[nodes[:, k]] for k in range(3))
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    return area @ by_lapack(np.asarray(skin["stress"])[nodes].mean(axis=1)[:, AS_MATRIX] / 300)


def risk(field, *flaws):
    result = ferel.analyze(field, flaws, check=False)
    assert max(p.quadrature_error for p in result.populations) <= 1e-4
    return result.risk


def measures():
    stress = np.random.default_rng(0).normal(size=(2_000_000, 6))
    matrices = np.ascontiguousarray(stress[:, AS_MATRIX])
    assert np.isclose(ferel.pia(stress, M).sum(), by_lapack(matrices).sum(), rtol=1e-12)
    yield faster(
        "pia, 2 million tensors", lambda: ferel.pia(stress, M), lambda: by_lapack(matrices)
    )

    grid, nodes = cube(55)
    field, arrays = (
        ferel.read(grid, "mm,MPa"),
        (np.array(grid.points), nodes, np.array(grid["stress"])),
    )
    assert np.isclose(risk(field, VOLUME), volume_script(*arrays), rtol=1e-2)
    yield faster(
        "Volume risk, 1 million tet10", lambda: risk(field, VOLUME), lambda: volume_script(*arrays)
    )
    yield faster(
        "The same with the model's checks",
        lambda: ferel.analyze(field, VOLUME).warnings,
        lambda: volume_script(*arrays),
    )
    yield faster(
        "Surface risk, finding faces too",
        lambda: risk(field, SURFACE),
        lambda: surface_script(grid),
    )

    tracemalloc.start()  # it sees all of numpy's arrays, and the kernels allocate nothing
    risk(field, SURFACE, VOLUME)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    own = field.points.nbytes + field.stress.nbytes + field.blocks[0].nodes.nbytes
    yield (
        "Memory beyond the field's",
        f"{extra / own:.2f}× the field",
        f"{extra / 1e6:.0f} MB beyond {own / 1e6:.0f} MB",
    )

    large = ferel.read(cube(119)[0], "mm,MPa")
    one, ten = best_times(*(lambda f=f: risk(f, SURFACE, VOLUME) for f in (field, large)))
    yield (
        "10 million cells against 1 million",
        f"{ten / one:.1f}× the time",
        f"{ten:.3g} s against {one:.3g} s",
    )
