"""A stress that the load factor leaves alone. A pull s on the unit cube has the risk (s/300)^10."""

import json
import lzma

import numpy as np
import pytest

import ferel
from tests.models import DATA, block, codes, cube, pores

TARGET = 1e-3
LIMIT = 300 * (-np.log1p(-TARGET)) ** 0.1  # the pull that has that Pf


def run_on(scaled, fixed, flaws=None, **options):
    return ferel.analyze(scaled, flaws or pores(), fixed=fixed, **{"units": "mm,MPa"} | options)


@pytest.mark.parametrize("factor", [0, 0.5, 3])
def test_only_the_other_stress_is_scaled(factor):
    result = run_on(cube(40), cube(100), load_factor=factor)
    assert result.risk == pytest.approx(((100 + 40 * factor) / 300) ** 10)
    assert result.populations[0].max_stress == pytest.approx(100 + 40 * factor)


@pytest.mark.parametrize("criterion", ["pia", "nsa"])
def test_pressure_with_the_heat_fixed_is_the_step_that_has_both(run, tmp_path, criterion):
    dome = tmp_path / "dome.frd"
    dome.write_bytes(lzma.decompress((DATA / "dome_in_mount.frd.xz").read_bytes()))
    common = ["analyze", dome, "--units", "mm,MPa", "--axisymmetric", "y", "--region", "material:1"]
    common += ["--surface", "m=10,sigma0=500MPa,ref=1mm^2", "--criterion", criterion]
    common += ["--target-pf", "0.01"]
    both = json.loads(run(*common, "--step", 3, "--json")[1])
    summed = json.loads(run(*common, "--step", 1, "--fixed-step", 2, "--json")[1])
    assert summed["risk"] == pytest.approx(both["risk"], rel=2e-4)
    assert summed["fixed"]["step"] == 2
    assert "thermal stress" in both["allowable_load_caveat"]
    assert "allowable_load_caveat" not in summed


def test_tempering_raises_the_allowable_load():
    result = run_on(cube(50), cube(-80), target_pf=TARGET)
    assert result.risk == 0
    assert result.allowable_load_factor_range == pytest.approx((0, (LIMIT + 80) / 50), rel=1e-5)
    assert result.allowable_load_factor == result.allowable_load_factor_range[1]
    assert not codes(result)


@pytest.mark.parametrize("factor", [0, 0.1, 1.5, 400])
def test_a_load_that_first_relieves_the_part_and_then_breaks_it(factor):
    result = run_on(cube((-100, 50, 0, 0, 0, 0)), cube(200), target_pf=TARGET, load_factor=factor)
    low, high = result.allowable_load_factor_range
    for k in (low, high):
        assert max(200 - 100 * k, 0) ** 10 + (50 * k) ** 10 == pytest.approx(LIMIT**10, rel=1e-3)
    assert low < 1 < high
    assert result.unloaded_failure_probability == pytest.approx(-np.expm1(-((2 / 3) ** 10)))
    assert "unsafe-without-load" in codes(result)
    assert "0.4964 to 3.007 ×" in result.summary()


def test_a_load_that_only_relieves_has_no_highest_value():
    result = run_on(cube(-100), cube(200), target_pf=TARGET)
    assert result.allowable_load_factor is None
    assert result.allowable_load_factor_range == (pytest.approx((200 - LIMIT) / 100, 1e-4), None)
    assert "0.4964 or more ×" in result.summary()
    assert result.to_dict()["allowable_load_factor_range"][1] is None


@pytest.mark.parametrize(("factor", "around"), [(0.7, 0.7), (1.0, 0.7), (1.3, 1.3)])
def test_after_a_proof_the_range_holds_no_load_that_misses_the_target(factor, around):
    """σ1 is screened up to 150 and σ2 up to 50, so the risk has a hump where they meet."""
    options = dict(proof_factor=0.5, load_factor=factor, target_pf=5e-6)
    result = run_on(cube((-100, 100, 0, 0, 0, 0)), cube(200), **options)
    k = np.linspace(0, 2, 200_001)
    first, second = np.maximum(200 - 100 * k, 100 * k), np.minimum(200 - 100 * k, 100 * k)
    risk = ((first**10 - 150.0**10).clip(0) + (second**10 - 50.0**10).clip(0)) / 300.0**10
    misses = k[risk > 5e-6]
    ends = misses[misses < around].max(), misses[misses > around].min()
    assert result.allowable_load_factor_range == pytest.approx(ends, abs=1e-4)
    assert result.required_proof_factor is not None


def test_a_load_that_cancels_it_leaves_no_risk():
    fixed = block("hex8", stress=lambda x, y, z: (100 + 70 * x, 31 * y, 0, 17 * z, 0, 0))
    scaled = fixed.copy()
    scaled["stress"] = fixed["stress"] / -3
    assert run_on(scaled, fixed, load_factor=3, proof_factor=1.5).risk == 0


def test_no_load_may_meet_the_target():
    result = run_on(cube(10), cube(200), target_pf=TARGET)
    assert result.allowable_load_factor is result.allowable_load_factor_range is None
    assert "no value gives the target" in result.summary()
    assert "unsafe-without-load" in codes(result)


def test_the_proof_factor_leaves_it_alone_too():
    result = run_on(cube(100), cube(120), proof_factor=0.8, target_pf=TARGET)
    in_proof, in_service = (200 / 300) ** 10, (220 / 300) ** 10
    assert result.risk == pytest.approx(in_service - in_proof)
    assert result.proof_failure_probability == pytest.approx(-np.expm1(-in_proof))
    needed = (220**10 - LIMIT**10) ** 0.1
    assert result.required_proof_factor == pytest.approx((needed - 120) / 100, rel=1e-5)


def test_it_is_there_in_every_step_of_a_history():
    result = run_on([cube(0), cube(50), cube(-20)], cube(120), load_factor=2)
    exact = (np.array([120, 220, 220]) / 300) ** 10
    assert [moment.risk for moment in result.history] == pytest.approx(exact)


def test_bounds_are_those_of_the_summed_stress(tmp_path):
    material, rod = tmp_path / "m.toml", "tension:length=1mm,width=1mm,depth=1mm"
    strengths = 300 * np.random.default_rng(0).weibull(10, 20)
    ferel.fit(strengths, "MPa", specimen=rod, flaws="volume", save=material)
    asked = dict(units="mm,MPa", material=material, confidence=0.9, target_pf=TARGET)
    result = ferel.analyze(cube(50), fixed=cube(60), **asked)
    whole = ferel.analyze(cube(110), **asked)
    assert result.failure_probability_bounds == pytest.approx(whole.failure_probability_bounds)
    lower = (110 * whole.allowable_load_factor_lower - 60) / 50
    assert result.allowable_load_factor_lower == pytest.approx(lower, rel=1e-3)


def test_a_case_file_and_a_sweep(tmp_path):
    cube(40).save(tmp_path / "wind.vtu")
    cube(100).save(tmp_path / "heat.vtu")
    (case := tmp_path / "case.toml").write_text(
        'format = 1\nfile = "wind.vtu"\nfixed = "heat.vtu"\nunits = "mm,MPa"\n'
        '[[flaws]]\nkind = "volume"\nm = 10\nsigma0 = "300 MPa"\nref = "1 mm^3"\n'
    )
    rows = ferel.sweep(case, [tmp_path / "wind.vtu"], load_factors=[0, 1, 2]).rows
    assert [row.max_stress for row in rows] == pytest.approx([100, 140, 180])
    assert [row.risk for row in rows] == pytest.approx((np.array([100, 140, 180]) / 300) ** 10)


def test_the_temperature_is_that_of_the_result_in_which_it_varies(tmp_path):
    rows = (
        f'[[flaws]]\nkind = "volume"\nm = 10\nsigma0 = "{sigma0} MPa"\nref = "1 mm^3"\n'
        f'temperature = "{celsius} degC"\n'
        for celsius, sigma0 in ((20, 300), (520, 200))
    )
    (tmp_path / "m.toml").write_text('format = 1\nname = "hot"\n' + "".join(rows))
    asked = dict(units="mm,MPa,degC", material=tmp_path / "m.toml", temperature="T")
    cold, hot = cube(50, T=20), cube(50)
    hot["T"] = 20 + 500 * hot.points[:, 0]
    exact = (1 / 3) ** 10 * (1.5**10 - 1) / np.log(1.5**10)
    for scaled, fixed in ((cold, hot), (hot, cold), (cube(50), hot), (hot, hot)):
        assert ferel.analyze(scaled, fixed=fixed, **asked).risk == pytest.approx(exact, rel=1e-4)
    with pytest.raises(ferel.InputError, match="different temperatures"):
        ferel.analyze(cold, fixed=cube(50, T=500), **asked)


def test_the_gradient_is_by_the_stress_that_is_scaled():
    gradient = run_on(cube(40), cube(100), load_factor=2).gradient()
    assert gradient[:, 0].sum() == pytest.approx(2 * 10 * (180 / 300) ** 10 / 180, rel=1e-3)


def test_gradients_that_would_mislead_are_refused():
    with pytest.raises(ferel.InputError, match="scatters"):
        run_on(cube(40), None, load_scatter="normal:cov=0.1").gradient()
    field = ferel.read(cube(40), "mm,MPa")
    result = ferel.analyze(field, pores())
    field.stress[:] *= 2
    with pytest.raises(ferel.InputError, match="changed in place"):
        result.gradient()


def test_a_step_that_would_count_twice_is_named():
    assert "fixed-twice" in codes(run_on([cube(10), cube(50)], cube(50)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(fixed=cube(1, (3, 1, 1))), "the fixed stress is on another mesh"),
        (dict(fixed=None, fixed_step="all"), "fixed-step is one step"),
        (dict(fixed=None, fixed_step=2), "step 2 does not exist"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ferel.InputError, match=message):
        run_on(cube(50), **options)
