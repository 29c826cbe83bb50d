"""d risk / d stress, against closed forms and LAPACK. tests/invariants has it in drawn problems."""

import numpy as np
import pytest

import ferel
from ferel.risk import derivative
from tests.models import (
    AS_MATRIX,
    MESHES,
    SOLIDS,
    analyze,
    bent,
    block,
    cube,
    exploded,
    gauss,
    general,
    pores,
    unit_flaws,
)

pytestmark = pytest.mark.filterwarnings("error:not-converged:ferel.ModelWarning")


def assert_near(found, expected, share=1e-3):
    assert found.shape == np.shape(expected)
    assert np.linalg.norm(found - expected) <= share * np.linalg.norm(expected)


def as_components(matrices):
    return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] * [1, 1, 1, 2, 2, 2]


def by_lapack(stress, m):
    values, vectors = np.linalg.eigh(np.asarray(stress, float)[..., AS_MATRIX])
    slopes = m * values.clip(0) ** (m - 1)
    return as_components((vectors * slopes[..., None, :]) @ vectors.swapaxes(-1, -2))


def turned(principal):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    return axes, as_components(axes @ np.diag(principal) @ axes.T) / [1, 1, 1, 2, 2, 2]


def gradient(model, flaws, **options):
    return ferel.analyze(model, flaws, units="mm,MPa", check=False, **options).gradient()


@pytest.mark.parametrize(
    ("m", "threshold"), [(3, 0), (5, 0), (12, 0), (200, 0), (3, 0.5), (10, 0.98)]
)
def test_one_cell_in_bending(m, threshold):
    grid = block("hex8", stress=lambda x, y, z: (2 * z - 1, 0, 0, 0, 0, 0))
    flaws = ferel.Flaws.volume(m, "1 MPa", "1 mm^3", threshold=f"{threshold} MPa")
    sign, rest = 2 * np.asarray(grid.points)[:, 2] - 1, 1 - threshold
    expected = np.zeros((8, 6))
    expected[:, 0] = rest**m * (1 + sign * (threshold + rest * m / (m + 1))) / 16
    assert_near(gradient(grid, flaws), expected)


def test_each_node_of_a_cell_in_a_general_stress():
    grid = block("hex8", stress=general)
    u, w = gauss(2)
    places = np.stack(np.meshgrid(u, u, u, indexing="ij"), axis=-1).reshape(-1, 3)
    functions = (1 - np.abs(places - np.asarray(grid.points)[:, None])).prod(axis=2)
    slopes = by_lapack(np.column_stack(general(*places.T)), 10)
    expected = functions * np.kron(w, np.kron(w, w)) @ slopes
    assert_near(gradient(grid, unit_flaws("volume", 10)), expected)


@pytest.mark.parametrize("slope", [0.003, 0.01, 0.02, 0.03, 0.05, 0.1])
@pytest.mark.parametrize("shape", [lambda z: z, lambda z: z * (1 - z)], ids=["tilted", "bowed"])
@pytest.mark.parametrize("name", ["tet10", "hex20"])
def test_gentle_cells_are_not_let_off_too_soon(name, shape, slope):
    grid = block(name, stress=lambda x, y, z: (1 + slope * shape(z), 0, 0, 0, 0, 0))
    found, z = gradient(grid, unit_flaws("volume", 10))[:, 0], np.asarray(grid.points)[:, 2]
    u, w = gauss(1)
    expected = w @ (10 * (1 + slope * shape(u)) ** 9 * u * (1 - u))
    assert found @ (z * (1 - z)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("gap", [0, 1e-14, 1e-8, 1e-6, 1e-3])
@pytest.mark.parametrize("principal", [(1, 1, 1), (1, 1, -0.5), (1, 0.9, 0.9), (1, 0, 0)])
def test_equal_principal_stresses(principal, gap):
    stress = turned(np.add(principal, (gap, 0, -gap)))[1]
    found = gradient(cube(stress, (1, 1, 1)), unit_flaws("volume", 10))
    assert_near(found.sum(axis=0), by_lapack(stress, 10), 1e-5)


@pytest.mark.parametrize(
    ("principal", "slopes"),
    # From (2m + 1) · mean of σₙ^m over the sphere, at m = 10.
    [((1, 1, 1), (70, 70, 70)), ((1, 0, 0), (10, 10 / 19, 10 / 19))],
)
def test_normal_stress_averaging_where_principal_stresses_are_equal(principal, slopes):
    axes, stress = turned(principal)
    found = gradient(cube(stress, (1, 1, 1)), unit_flaws("volume", 10), criterion="nsa")
    assert_near(found.sum(axis=0), as_components(axes @ np.diag(slopes) @ axes.T))


@pytest.mark.parametrize("name", SOLIDS)
def test_curved_cells_and_faces_by_differences(name):
    grid = block(name, stress=general, place=bent)
    found, stress = analyze(grid, check=False).gradient(), np.array(grid["stress"])
    change, risks = np.random.default_rng(0).choice([-1.0, 1.0], stress.shape), []
    for step in (1e-3, -1e-3):
        grid["stress"] = stress + step * change
        risks.append(analyze(grid, rtol=1e-7, check=False).risk)
    expected = pytest.approx((risks[0] - risks[1]) / 2e-3, abs=1e-3 * np.linalg.norm(found))
    assert (found * change).sum() == expected


@pytest.mark.parametrize("kind", ["volume", "surface", "edge"])
@pytest.mark.parametrize("model", ["revolved", "plate", "shell", "shell by cell"])
def test_curved_flat_models_and_shells_by_differences(model, kind):
    is_shell = model.startswith("shell")
    grid = block(
        "quad8", (2, 1), general, lambda x, y, z: (*bent(x, y, z)[:2], 0.2 * x * x * is_shell)
    )
    stress = np.array(grid.point_data.pop("stress"))
    if is_shell:
        arrays, rows = (grid.cell_data, 2) if "cell" in model else (grid.point_data, None)
        arrays["stress_top"], arrays["stress_bottom"] = stress[:rows], 0.3 - stress[:rows]
    else:
        grid["stress"] = stress * [1, 1, model == "revolved", 1, 0, 0]
    flaws = ferel.Flaws.edge(8, "1 MPa", "1 mm") if kind == "edge" else unit_flaws(kind, 8)
    field = ferel.read(grid, "mm,MPa")
    options = {"axisymmetric": "y"} if model == "revolved" else {"thickness": "0.1 mm"}
    found = ferel.analyze(field, flaws, check=False, **options).gradient()
    change = np.random.default_rng(0).choice([-1.0, 1.0], field.stress.shape)
    moved = (field.with_stress(field.stress + step * change) for step in (1e-3, -1e-3))
    up, down = (ferel.analyze(one, flaws, rtol=1e-7, check=False, **options).risk for one in moved)
    expected = pytest.approx((up - down) / 2e-3, abs=1e-3 * np.linalg.norm(found))
    assert (found * change).sum() == expected


def test_stress_by_cell_with_copies_a_load_factor_and_a_gap():
    grid = block("hex8", (3, 1, 1))
    stress = np.array([general(0.1, 0.2, 0.3), general(0.9, 0.5, 0), [np.nan] * 6])
    grid.cell_data["stress"], grid.cell_data["material"] = stress, [1, 1, 2]
    options = {"mirrors": "x=0", "load_factor": 1.5, "region": "material:1"}
    expected = np.vstack([2 / 3 * 1.5**10 * by_lapack(stress[:2], 10), np.zeros(6)])
    assert_near(gradient(grid, unit_flaws("volume", 10), **options), expected, 1e-9)


def test_unaveraged_stress_has_a_row_for_each_corner():
    apart = exploded(cube(turned((1, 0.9, -1))[1], (2, 1, 1)))
    expected = by_lapack(apart["stress"], 10) / 16
    assert_near(gradient(apart, unit_flaws("volume", 10)), expected, 1e-9)


def test_a_table_whose_surface_is_in_no_coordinate_plane(here):
    axes, stress = turned((1, 1, 0))
    heading = "element,area,sxx,syy,szz,sxy,syz,sxz"
    np.savetxt("rows.csv", [[1, 3, *stress]], "%.17g", ",", header=heading, comments="")
    # NSA at m = 4 has 128/35 of the uniaxial risk, and each stress has m/2 times that as its slope.
    expected = 3 * 2 * 128 / 35 * as_components(axes @ np.diag([1, 1, 0]) @ axes.T)
    assert_near(gradient("rows.csv", unit_flaws("surface", 4), criterion="nsa"), [expected])


def test_no_risk_has_no_slope():
    assert not gradient(cube(-100), pores()).any()
    assert not gradient(cube(100), pores(threshold="200 MPa")).any()


def test_it_does_not_depend_on_the_threads(monkeypatch):
    result, found = ferel.analyze(MESHES / "dome.toml", check=False), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(result.gradient())
    assert np.array_equal(*found)


def test_a_modulus_below_three_is_not_vouched_for():
    with pytest.warns(ferel.ModelWarning, match="not-converged: .* keep m at 3 or more"):
        found = gradient(cube((1, 0.5, -1, 0, 0, 0)), unit_flaws("volume", 1))
    assert_near(found.sum(axis=0), [1, 1, 0, 0, 0, 0])


def test_it_warns_where_it_falls_short(monkeypatch):
    monkeypatch.setattr(derivative, "_HALVINGS", 0)
    grid = block("hex8", stress=lambda x, y, z: (200 * z - 100, 0, 0, 0, 0, 0))
    with pytest.warns(ferel.ModelWarning, match="not-converged: The gradient may be off"):
        gradient(grid, pores(threshold="99 MPa"))


@pytest.mark.parametrize(
    ("model", "flaws", "options", "words"),
    [
        ([cube(90), cube(100)], pores(), {}, "over a history"),
        (cube(100), pores(), {"proof_factor": 0.9}, "after a proof"),
        (cube(100), pores(crack_growth="n=30,b=320MPa^2*s"), {"life": "1 h"}, "with crack growth"),
        (cube(100), [pores(), ferel.Flaws.surface(10)], {}, "without a risk. Give sigma0"),
        (cube(1e4), unit_flaws("volume", 200), {}, "of a risk beyond"),
    ],
)
def test_what_has_no_gradient_is_refused(model, flaws, options, words):
    with pytest.raises(ferel.InputError, match=f"there is no gradient {words}"):
        gradient(model, flaws, **options)
