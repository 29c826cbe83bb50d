"""ferel example"""

import os
from pathlib import Path
from typing import Literal

import ferel
from ferel.cli.common import print_result
from ferel.errors import InputError
from ferel.files import write_all
from ferel.progress import say

# The pane's run is nonlinear, so its load is found from its steps, and not by scaling one.
_PRESSURES, _TARGET = "pressure_kPa=0.953,2.4295,7.0302,18.649", 0.008
_SWEEP = f"ferel sweep pane.toml --step all --parameter {_PRESSURES} --target-pf {_TARGET}"


def _meshes() -> Path:
    """Inside the package when it is installed, and beside it in a clone."""
    package = Path(ferel.__file__).parent
    return package / "meshes" if (package / "meshes").is_dir() else package.parent / "meshes"


def example(
    name: Literal["window", "dome", "annulus", "heated", "pane"] = "window",
    /,
    *,
    json: bool = False,
) -> None:
    """Copy a worked case into the current folder and run it.

    Parameters
    ----------
    name
        The case. The default is the window.
    json
        Print one JSON object instead of the summary.
    """
    command = _SWEEP if name == "pane" else f"ferel analyze {name}.toml"
    files = {Path(f): (_meshes() / f).read_bytes() for f in (f"{name}.frd", f"{name}.toml")}
    for path, content in files.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise InputError(
                f"{path}: this differs from the example's, and is never replaced. "
                f"Use another folder, or run your own with: {command}"
            )
    write_all({path: content for path, content in files.items() if not path.exists()})
    say(f"{name}.frd and {name}.toml are in this folder. Running: {command}\n")
    if name == "pane":
        swept = ferel.sweep(
            "pane.toml", step="all", parameter=_PRESSURES, target_pf=_TARGET, check=False
        )
        print_result(swept, json)
    else:
        print_result(ferel.analyze(f"{name}.toml", check=False), json)
