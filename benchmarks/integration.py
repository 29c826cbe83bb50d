"""The kernel and the integrator against the numpy scripts that they replace."""

import lzma
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import ferel
from benchmarks.meshes import cube, pane
from benchmarks.timing import best_times, faster

M = 10.3
AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
WINDOW = Path(__file__).parents[1] / "tests" / "data" / "window_tet10.frd.xz"
REFS = {"surface": "1 mm^2", "volume": "1 mm^3"}
VOLUME = ferel.Flaws.volume(M, "300 MPa", "1 mm^3")
SURFACE = ferel.Flaws.surface(M, "300 MPa", "1 mm^2")


def by_lapack(matrices, m=M):
    return (np.maximum(np.linalg.eigvalsh(matrices), 0) ** m).sum(axis=1)


def volume_script(points, nodes, stress, m=M):
    a, b, c, d = (points[nodes[:, k]] for k in range(4))
    volume = np.abs(np.einsum("ij,ij->i", np.cross(b - a, c - a), d - a)) / 6
    return volume @ by_lapack(stress[nodes].mean(axis=1)[:, AS_MATRIX] / 300, m)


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


def against_script(name, field, m, kinds=("volume",), check=False):
    flaws = [ferel.Flaws(kind, m, "300 MPa", REFS[kind]) for kind in kinds]
    arrays = field.points, field.blocks[0].nodes, field.stress
    return faster(
        name, lambda: ferel.analyze(field, flaws, check=check), lambda: volume_script(*arrays, m), 3
    )


def in_bending():
    field = ferel.read(pane(236)[0], "mm,MPa")
    yield against_script("Pane, 1 million tet10, m = 11.8", field, 11.8)
    yield against_script("The same at m = 30", field, 30)
    yield against_script("With surface flaws and all checks", field, 11.8, REFS, check=True)
    with tempfile.TemporaryDirectory() as folder:
        window = Path(folder, "window.frd")
        window.write_bytes(lzma.decompress(WINDOW.read_bytes()))
        yield against_script("CalculiX window, 2,405 tet10", ferel.read(window, "mm,MPa"), 11.8)


def measures():
    yield from in_bending()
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
        "Smooth cube, 1 million tet10", lambda: risk(field, VOLUME), lambda: volume_script(*arrays)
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
