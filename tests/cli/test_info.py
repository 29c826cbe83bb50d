import json
import shlex
import shutil

import pytest

import ferel
from tests.models import DATA, MESHES, block, general, uniaxial


def test_the_annulus(run):
    _, out, _ = run("info", MESHES / "annulus.frd", "--json")
    found = json.loads(out)
    assert (len(found["steps"]), found["cells"], found["mirrors"]) == (
        2,
        {"hex20": 274},
        ["x=0", "y=0"],
    )
    assert (found["extent"]["z"], found["max_stress"]) == (
        [0, 1.9],
        pytest.approx(398.06, rel=2e-3),
    )


@pytest.mark.parametrize("source", [MESHES / "window.frd", DATA / "window_annuli.csv"])
def test_its_command_runs(run, source):
    name = shutil.copy(source, f"it's a $file{source.suffix}")
    command = shlex.split(run("info", name)[1].splitlines()[-1])
    assert run(*command[1:])[0] == 0


def test_a_file_that_needs_a_choice_is_still_described(run):
    grid = block("hex8", stress=general)
    grid["stress_old"] = grid["stress"]
    grid.save("two.vtu")
    code, out, _ = run("info", "two.vtu")
    assert (code, "several arrays" in out, "--stress stress" in out) == (0, True, True)
    assert "--stress" not in ferel.info("two.vtu").command


def test_a_clamped_end_is_no_plane_of_symmetry(samples):
    assert ferel.info(samples / "calculix/static_solid_cantilever_calculix.frd").mirrors == ()


def proposed(source):
    return shlex.split(ferel.info(source).command)[1:]


def test_a_flat_model_gets_the_choices_and_no_guess(run, part):
    inventory = ferel.info(part("window_axi"))
    assert inventory.mirrors == ()  # x=0 is the axis
    assert list(inventory.choices) == [
        "--axisymmetric x",
        "--axisymmetric y",
        "--thickness LENGTH",
        "--plane-strain --thickness LENGTH",
    ]
    assert all(flags in inventory.summary() for flags in inventory.choices)
    code, _, error = run(*proposed(part("window_axi")))
    assert code != 0 and "flat" in error


def test_only_possible_axes_are_offered():
    grid = block("quad4", (2, 2), uniaxial, lambda x, y, z: (x + 1, z, y - 0.5))
    assert [flags for flags in ferel.info(grid).choices if "axi" in flags] == ["--axisymmetric z"]


def test_the_axis_that_the_solver_settles(samples):
    assert "--axisymmetric y" in ferel.info(samples / "moose/asr_confined_out.e").command


def test_no_thickness_is_invented_for_a_shell(run):
    grid = block("quad4", (2, 2), uniaxial)
    grid["stress_top"] = grid["stress_bottom"] = grid.point_data.pop("stress")
    grid.save("shell.vtu")
    assert "--thickness LENGTH" in ferel.info("shell.vtu").choices
    code, _, error = run(*proposed("shell.vtu"))
    assert code != 0 and "thickness" in error
    grid["thickness"] = [0.1] * grid.n_points
    assert "--thickness LENGTH" not in ferel.info(grid).choices


def test_the_command_silences_no_warning(run):
    """The dome's base slides on z=0, which no stress tells from a mirror."""
    assert "--mirror z=0" in ferel.info(MESHES / "dome.frd").choices
    assert "--mirror" not in proposed(MESHES / "dome.frd")
    assert "loaded-boundary" in run(*proposed(MESHES / "dome.frd"))[2]
    assert "several-steps" in run(*proposed(MESHES / "annulus.frd"))[2]
    assert "--step 1" in ferel.info(MESHES / "annulus.frd", step=1).command


def test_nodal_scalars(run):
    _, out, _ = run("info", MESHES / "heated.frd", "--json")
    assert json.loads(out)["scalars"] == {"NDTEMP": pytest.approx([100, 700])}
    assert "NDTEMP 100 to 700; --temperature NAME" in run("info", MESHES / "heated.frd")[1]
