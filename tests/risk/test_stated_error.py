"""Kinks and peaks between the samples, in time and in space, are within the stated error."""

import numpy as np
import pytest

import ferel
from tests.models import AS_MATRIX, MESHES, block, codes, over_unit_cube

FLAWS = ferel.Flaws.volume(10, "300 MPa", "1 mm^3")
SHARES = np.linspace(0, 1, 400_001)


def uniform(*tensor, celsius=20.0):
    grid = block("hex8", stress=lambda *_: (*tensor, 0, 0, 0, 0, 0)[:6])
    grid["T"] = np.full(grid.n_points, float(celsius))
    return grid


def material(folder, rows):
    """Rows of temperature, m, sigma0 and threshold."""
    text = 'format = 1\nname = "hot"\n'
    for celsius, m, sigma0, threshold in rows:
        text += f'[[flaws]]\nkind = "volume"\nm = {m}\nsigma0 = "{sigma0} MPa"\nref = "1 mm^3"\n'
        text += f'temperature = "{celsius} degC"\n'
        text += f'threshold = "{threshold} MPa"\n' if threshold else ""
    (folder / "hot.toml").write_text(text)
    return dict(material=folder / "hot.toml", temperature="T", units="mm,MPa,degC")


def density(rows, stress, celsius):
    known, m, sigma0, threshold = np.transpose(rows)
    inverse, log, shift = (np.interp(celsius, known, v) for v in (1 / m, np.log(sigma0), threshold))
    return ((stress - shift).clip(0) / np.exp(log)) ** (1 / inverse)


def drawn_rows(seed):
    dice = np.random.default_rng(seed)
    places = np.sort(dice.choice(np.arange(50, 1000, 10), 4, replace=False))
    shifts = dice.integers(20, 120, 4) * (seed % 2)
    return np.column_stack([places, dice.integers(4, 30, 4), dice.integers(200, 420, 4), shifts])


def assert_honest(result, exact, slack=1e-7):
    (population,) = result.populations
    assert "not-converged" not in codes(result)
    assert result.risk == pytest.approx(exact, rel=population.quadrature_error + slack, abs=0)


ROWS = [[(20, 10, 400, 0), (300, 10, 280, 0), (1000, 10, 270, 0)], *map(drawn_rows, range(8))]


@pytest.mark.parametrize("rows", ROWS)
def test_a_row_that_is_passed_between_two_steps(rows, tmp_path):
    states = [uniform(200, celsius=20), uniform(150, celsius=1000)]
    shares = np.union1d(SHARES, (np.array(rows)[:, 0] - 20) / 980)
    exact = density(rows, 200 - 50 * shares, 20 + 980 * shares).max()
    assert_honest(ferel.analyze(states, **material(tmp_path, rows)), exact)


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize(("cell", "count"), [("hex8", 1), ("hex8", 4), ("tet10", 1)])
def test_a_row_that_is_passed_inside_a_cell(rows, cell, count, tmp_path):
    rtol = 3e-3 if cell == "tet10" else 1e-4  # a kink that is askew in its boxes is slow
    grid = block(cell, (count, 1, 1), lambda x, y, z: (200 - 30 * x, 0, 0, 0, 0, 0))
    grid["T"] = 20 + 980 * grid.points[:, 0]
    middles = (SHARES[1:] + SHARES[:-1]) / 2
    exact = density(rows, 200 - 30 * middles, 20 + 980 * middles).mean()
    assert_honest(ferel.analyze(grid, rtol=rtol, **material(tmp_path, rows)), exact)


def test_a_quadratic_cell_that_is_hotter_between_its_nodes(tmp_path):
    rows = [(0, 10, 400, 0), (500, 10, 380, 0), (560, 10, 200, 0)]
    grid = block("hex20", stress=lambda *_: (200, 0, 0, 0, 0, 0))

    def celsius(x):
        return 550 - 800 * (x - 0.25) ** 2

    grid["T"] = celsius(grid.points[:, 0])
    exact = density(rows, 200, celsius((SHARES[1:] + SHARES[:-1]) / 2)).mean()
    assert_honest(ferel.analyze(grid, **material(tmp_path, rows)), exact)


def test_a_threshold_in_a_later_row_alone(tmp_path):
    options = material(tmp_path, [(20, 10, 300, 0), (1000, 10, 300, 100)])
    result = ferel.analyze(uniform(200, 200, celsius=1000), criterion="nsa", **options)
    cosines = (SHARES[1:] + SHARES[:-1]) / 2
    assert_honest(result, 21 * (((200 * (1 - cosines**2) - 100).clip(0) / 300) ** 10).mean())


def test_cracks_that_open_between_two_steps():
    """A crack's stress is convex in time, so it is worst as it opens or else at the end."""
    before, after, kappa = np.array([-500, -20, -20]), np.array([0, 100, 0]), 16 / 1.75**2 / 0.82**2
    ticks = (np.arange(1000) + 0.5) / 1000
    cosine, angle = (a.ravel() for a in np.meshgrid(ticks, ticks * np.pi / 2))
    sine_squared = 1 - cosine**2
    squares = np.column_stack(
        [sine_squared * np.cos(angle) ** 2, cosine**2, sine_squared * np.sin(angle) ** 2]
    )

    def equivalent(principal):
        normal, traction = ((squares * principal**k).sum(axis=1) for k in (1, 2))
        return (normal + np.sqrt(normal**2 + kappa * (traction - normal**2))) / 2

    opens = (squares @ before) / (squares @ (before - after))
    worst = np.maximum(equivalent(before + np.outer(opens, after - before)), equivalent(after))
    result = ferel.analyze(
        [uniform(*before), uniform(*after)],
        FLAWS,
        units="mm,MPa",
        criterion="shetty:crack=penny,poisson=0.25,c=0.82",
    )
    assert_honest(result, (worst**10).mean() / (equivalent(3 * after) ** 10).mean(), slack=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_lesser_principal_stress_that_peaks_between_two_steps(seed):
    dice = np.random.default_rng(seed)
    before, after = dice.normal([200, 0, 90, 0, 0, 0], 20), [0, 190, 80, 0, 0, 0]
    tensors = before + np.outer(SHARES[::4], after - before)
    worst = np.linalg.eigvalsh(tensors[:, AS_MATRIX]).max(axis=0).clip(0)
    flaws = ferel.Flaws.volume(3, "300 MPa", "1 mm^3")
    result = ferel.analyze([uniform(*before), uniform(*after)], flaws, units="mm,MPa")
    assert_honest(result, ((worst / 300) ** 3).sum())


@pytest.mark.parametrize("neutral", [0.37, 0.09, 0.5, 0.66])
@pytest.mark.parametrize("slope", [1600, 20_000])
def test_a_proof_that_misses_a_thin_layer_inside_a_cell(neutral, slope):
    proof = block("hex8", stress=lambda x, y, z: np.outer([1, -1, 0, 0, 0, 0], x - neutral) * slope)
    result = ferel.analyze(uniform(100), FLAWS, units="mm,MPa", proof=proof)
    assert_honest(result, (1 / 3) ** 10 * 200 / slope * 10 / 11)


def test_what_a_proof_leaves_of_a_files_rounding_is_no_risk():
    result = ferel.analyze(MESHES / "annulus.toml", proof_step=1, load_factor=0.55)
    assert (result.risk, result.warnings) == (0, ())


def test_a_tolerance_out_of_reach_is_said_to_be():
    options = dict(units="mm,MPa", crack_growth="n=30,b=320MPa^2*s", times=[0, 1], rtol=1e-12)
    result = ferel.analyze([uniform(0, 90), uniform(100, 0, 0, 30)], FLAWS, **options)
    assert "not-converged" in codes(result)


@pytest.mark.parametrize("seed", range(24))
def test_rules_of_rising_degree_on_a_drawn_block_in_bending(seed):
    dice = np.random.default_rng(seed)
    name, m = (
        dice.choice(["tet4", "tet10", "hex8", "hex20", "wedge15"]),
        dice.choice([8, 11.8, 19, 30]),
    )
    middle, slopes = dice.normal(0, 0.3, 6), dice.normal(0, 0.3, (3, 6))
    slopes[2, :2] = 2, 1.5

    def stress(x, y, z):
        return tuple(
            c + a * x + b * y + d * (z - 0.5) for c, a, b, d in zip(middle, *slopes, strict=True)
        )

    grid = block(name, (6, 6, dice.integers(1, 4)), stress)
    result = ferel.analyze(grid, ferel.Flaws.volume(m, "1 MPa", "1 mm^3"), units="mm,MPa")
    assert_honest(result, over_unit_cube(stress, m))
