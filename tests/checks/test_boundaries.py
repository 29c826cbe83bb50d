import re

import numpy as np
import pytest

import ferel
from tests.models import MESHES, analyze, block, exploded, uniaxial


def warning(result, code):
    return next((w.message for w in result.warnings if w.code == code), None)


@pytest.mark.parametrize("kind", ["surface", "volume"])
@pytest.mark.parametrize("name", ["window_hex20", "window_hex8", "window_tet10", "dome_tet10"])
def test_a_forgotten_mirror_is_named(part, name, kind):
    given = ["y=0"] + ["z=0"] * ("dome" in name)
    message = warning(analyze(part(name), kinds=[kind], mirrors=given), "loaded-boundary")
    assert re.findall(r"--mirror (\w=0)", message) == ["x=0"]
    warnings = analyze(part(name), kinds=[kind], mirrors=[*given, "x=0"]).warnings
    assert [w.code for w in warnings] == ["coarse-mesh"] * ("hex8" in name)


def test_a_forgotten_sector_and_an_excluded_base(part):
    assert "--sector" in warning(analyze(part("window_axi_expanded")), "loaded-boundary")
    assert analyze(part("dome_tet10"), mirrors=["x=0", "y=0"], exclude="z=0").warnings == ()


def test_bending_across_a_cut_is_seen_though_its_mean_is_zero():
    grid = block("hex8", (4, 1, 1), lambda x, y, z: ((2 * z - 1) * (1 - x), 0, 0, 0, 0, 0))
    assert "--mirror x=0." in warning(analyze(grid), "loaded-boundary")


@pytest.mark.parametrize("kind", ["surface", "volume"])
@pytest.mark.parametrize("name", ["hex8", "tet10"])
@pytest.mark.parametrize("line", [False, True])
def test_a_singular_peak_and_the_exclude_that_removes_it(name, kind, line):
    def stress(x, y, z):
        r = np.sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2 * (not line) + z**2)
        return 1 + 0.1 / (r + 0.02), 0, 0, 0, 0, 0

    grid = block(name, (10, 10, 10), stress)
    message = warning(analyze(grid, kinds=[kind]), "risk-concentrated")
    assert re.search(r"at \(0.5, [\d.]+, 0\)", message)
    rest = analyze(grid, kinds=[kind], exclude=re.search('--exclude "(.*)"', message)[1])
    assert warning(rest, "risk-concentrated") is None
    assert rest.populations[0].max_stress < 2


@pytest.mark.parametrize("m", [5, 100])
def test_coarse_but_smooth_peaks_are_not_singular(m):
    for counts in [(1, 1, 1), (2, 2, 1), (6, 2, 2)]:
        grid = block(
            "hex8", counts, lambda x, y, z: ((1 - x) * (2 * z - 1) * (1 - y / 2), 0, 0, 0, 0, 0)
        )
        assert warning(analyze(grid, m), "risk-concentrated") is None


@pytest.mark.parametrize("apart", [False, True])
def test_two_hot_spots_with_their_shares(apart):
    def stress(x, y, z):
        bumps = [np.exp(-((x - at) ** 2 + (y - 0.5) ** 2) / 0.02) for at in (0.25, 0.75)]
        return bumps[0] + 3 ** (1 / 8) * bumps[1], 0, 0, 0, 0, 0

    grid = block("hex20", (16, 16, 1), stress)
    spots = analyze(exploded(grid) if apart else grid, 8, ["volume"]).hot_spots
    assert [spot.share for spot in spots] == pytest.approx([0.75, 0.25], abs=1e-3)
    assert [spot.position[:2] for spot in spots] == [(0.75, 0.5), (0.25, 0.5)]
    assert np.abs(grid.cell_centers().points[spots[0].cell, :2] - (0.75, 0.5)).max() < 0.04


def test_hot_spots_carry_the_solvers_numbers():
    (spot,) = ferel.analyze(MESHES / "window.toml").hot_spots
    text = (MESHES / "window.frd").read_text()
    centre = re.search(r" -1 +(\d+)([ -]0\.0+E\+00){3}\n", text)[1]
    assert centre in re.search(rf" -1 +{spot.cell} +\d +0 +1\n -2(.*)", text)[1].split()
    assert analyze(block("hex8", stress=uniaxial), load_factor=0).hot_spots
