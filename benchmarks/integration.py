"""The integrator: in bending first, then under a smooth tension, in memory and at scale."""

import tracemalloc
from functools import partial

import numpy as np

import ferel
from benchmarks import bending
from benchmarks.meshes import afresh, cube, pane
from benchmarks.peers import scripts
from benchmarks.timing import best_times, faster

M, SIGMA0 = 10.3, 300
VOLUME = ferel.Flaws.volume(M, f"{SIGMA0} MPa", "1 mm^3")
SURFACE = ferel.Flaws.surface(M, f"{SIGMA0} MPa", "1 mm^2")


def risk(field, *flaws):
    result = ferel.analyze(afresh(field), flaws, check=False)
    assert max(p.quadrature_error for p in result.populations) <= 1e-4
    return result.risk


def smooth():
    grid, nodes = cube(55)
    field, points, stress = ferel.read(grid, "mm,MPa"), np.array(grid.points), grid["stress"]
    script = partial(scripts.volume_risk, points, [nodes], np.array(stress), M, SIGMA0)
    assert np.isclose(risk(field, VOLUME), script(), rtol=1e-2)
    yield faster("Smooth cube, 1 million tet10", lambda: risk(field, VOLUME), script)
    yield faster(
        "The same with the model's checks",
        lambda: ferel.analyze(afresh(field), VOLUME).warnings,
        script,
    )
    yield faster(
        "Surface risk, finding faces too",
        lambda: risk(field, SURFACE),
        lambda: scripts.surface_risk(grid, M, SIGMA0),
    )


def memory(name, field, flaws):
    risk(field, *flaws)  # compile
    tracemalloc.start()  # it sees all of numpy's arrays, and the kernels allocate nothing
    risk(field, *flaws)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    own = field.points.nbytes + field.stress.nbytes + field.blocks[0].nodes.nbytes
    return (
        f"{name}, memory beyond the field's",
        f"{extra / own:.2f}× the field",
        f"{extra / 1e6:.0f} MB beyond {own / 1e6:.0f} MB",
    )


def at_scale(name, mesh, sizes, m):
    """Both risks, where `sizes` give the mesh one million cells and ten million."""
    flaws = [population.changed(m=m) for population in (SURFACE, VOLUME)]
    small, large = (ferel.read(mesh(n)[0], "mm,MPa") for n in sizes)
    yield memory(name, small, flaws)
    one, ten = best_times(*(partial(risk, field, *flaws) for field in (small, large)), repeats=3)
    yield (
        f"{name}, 10 million cells against 1",
        f"{ten / one:.1f}× the time",
        f"{ten:.3g} s against {one:.3g} s",
    )


def tensors():
    stress = np.random.default_rng(0).normal(size=(2_000_000, 6))
    script = partial(scripts.by_lapack, np.ascontiguousarray(stress[:, scripts.AS_MATRIX]), M)
    assert np.isclose(ferel.pia(stress, M).sum(), script().sum(), rtol=1e-12)
    return faster("pia, 2 million tensors", lambda: ferel.pia(stress, M), script)


def measures():
    yield from bending.measures()
    yield from smooth()
    yield from at_scale("Pane", pane, (236, 746), bending.M)
    yield from at_scale("Cube", cube, (55, 119), M)
    yield tensors()
