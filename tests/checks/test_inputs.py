"""Warnings on what the user said: units, conditions and temperature."""

import numpy as np
import pytest

import ferel
from tests.models import MESHES, block, codes, cube, pores

WINDOW = MESHES / "window.toml"


@pytest.mark.parametrize(
    ("units", "doubt"),
    [
        ("mm,MPa", None),
        ("m,Pa", "55 m across, and its stress reaches 365 Pa"),
        ("m,MPa", "55 m across"),
        ("mm,Pa", "its stress reaches"),
        ("mm,kPa", "its stress reaches"),
        ("um,MPa", "55 um across"),
    ],
)
def test_units_that_make_no_sense(units, doubt):
    warnings = ferel.analyze(WINDOW, units=units).warnings
    assert [w.code for w in warnings] == (["unusual-units"] if doubt else [])
    assert all(doubt in w.message for w in warnings)


def test_a_unit_load_that_is_scaled_up_is_no_wrong_unit():
    assert codes(ferel.analyze(cube(1e-3), pores(), units="mm,MPa")) == ["unusual-units"]
    assert codes(ferel.analyze(cube(1e-3), pores(), units="mm,MPa", load_factor=1e5)) == []
    assert codes(ferel.analyze(cube(100), pores(), units="mm,MPa", load_factor=0)) == []


@pytest.mark.parametrize(
    ("options", "idle"),
    [
        ({"exclude": "z=0"}, []),
        ({"exclude": ["z=0", "z=0.002", "r>100"]}, ['--exclude "z=0.002"', '--exclude "r>100"']),
        ({"exclude": "x=0"}, ['--exclude "x=0"']),  # a mirror has no faces
        ({"region": ["r<20", "z>5"]}, ['--region "z>5"']),
        ({"flaws": ferel.Flaws.surface(9, exclude="z<-1")}, ['--exclude "z<-1"']),
        ({"flaws": ferel.Flaws.volume(9, exclude="z=2")}, []),
        ({"flaws": ferel.Flaws.edge(9, exclude="r>54.9 and z=2")}, []),
    ],
)
def test_conditions_that_match_nothing(options, idle):
    warnings = ferel.analyze(WINDOW, **options).warnings
    assert [
        w.message.partition(" matches")[0] for w in warnings if w.code == "matches-nothing"
    ] == idle


def test_a_hot_file_beside_a_cold_row(here):
    options = {"units": "mm,MPa", "mirrors": ["x=0", "y=0"], "exclude": "z=0"}
    (warning,) = ferel.analyze(
        MESHES / "heated.frd", material="sapphire-c-grafoil", **options
    ).warnings
    assert (warning.code, "NDTEMP reaches 700" in warning.message) == ("temperature-ignored", True)


@pytest.mark.parametrize(
    ("kelvins", "temperature", "warns"),
    [
        ([295], None, False),
        ([295, 600], None, True),
        ([600], "500degC", False),
        ([900], "500degC", True),
    ],
)
def test_the_hottest_state_counts_in_its_own_unit(kelvins, temperature, warns):
    states = [cube(300 - kelvin / 10, T=kelvin) for kelvin in kelvins]
    result = ferel.analyze(
        states, material="alumina-2016", temperature=temperature, units="mm,MPa,K"
    )
    assert codes(result) == (["temperature-ignored"] if warns else [])


def test_an_insert_is_mirrored_with_its_model():
    grid = cube(200)
    grid.cell_data["material"] = 1 + (grid.cell_centers().points[:, 0] > 0.5).astype(int)
    flaws = [pores(), ferel.Flaws.surface(10)]
    result = ferel.analyze(grid, flaws, units="mm,MPa", region="material:2", mirrors="x=0")
    assert [p.size for p in result.populations] == pytest.approx([1, 8])
    with pytest.raises(ferel.InputError, match="does not touch"):
        ferel.analyze(grid, flaws, units="mm,MPa", region="material:2", mirrors="x=-1")


def test_an_insert_is_repeated_with_its_sector():
    def around(r, angle, z):
        return (1 + r) * np.cos(angle * np.pi / 2), (1 + r) * np.sin(angle * np.pi / 2), z

    grid = block("hex27", (1, 6, 1), lambda *_: (0, 0, 200, 0, 0, 0), around)
    grid.cell_data["material"] = np.array([1, 2, 3, 3, 2, 2])
    options = {"units": "mm,MPa", "sector": 4, "axis": "z"}
    (insert,) = ferel.analyze(grid, pores(), region="material:3", **options).populations
    assert insert.size == pytest.approx(np.pi, rel=1e-4)
    with pytest.raises(ferel.InputError, match="touches only one cut"):
        ferel.analyze(grid, pores(), region="material:1", **options)


def test_a_cut_that_only_a_lower_step_pulls_is_seen():
    states = [cube((-300, 0, 0, 0, 0, 0)), cube((0, 0, 100, 0, 0, 0)), cube((200, 0, 0, 0, 0, 0))]
    result = ferel.analyze(states, pores(), units="mm,MPa", exclude=["x=0", "x=1"])
    assert "z=0" in next(w.message for w in result.warnings if w.code == "loaded-boundary")


def test_a_cold_proof_of_a_part_that_is_taken_to_be_hot():
    options = dict(material="alumina-2016", temperature="500degC", units="mm,MPa,degC")
    result = ferel.analyze(cube(300, T=500), proof=cube(320, T=20), **options)
    assert "In the proof, T falls to 20 degC" in result.warnings[-1].message


def test_a_shell_that_lies_in_its_mirror():
    shell = block("quad4", (2, 2))
    shell["stress_top"] = shell["stress_bottom"] = np.tile([100.0, 0, 0, 0, 0, 0], (9, 1))
    with pytest.raises(ferel.InputError, match="would count twice"):
        ferel.analyze(shell, pores(), units="mm,MPa", thickness="1mm", mirrors="z=0")


def test_elements_that_one_table_writes_with_a_point(here):
    (here / "a.csv").write_text("element,volume,s1,s2,s3\n1,1,300,0,0\n2,1,150,0,0\n")
    (here / "b.csv").write_text("element,volume,s1,s2,s3\n2.0,1,0,0,0\n1.0,1,300,0,0\n")
    result = ferel.analyze("a.csv", pores(), units="mm,MPa", proof="b.csv")
    assert result.risk == pytest.approx(0.5**10)
