"""What a release offers to programs: flags, keywords, attributes and JSON keys.

`python -m tests.promises.surface` prints it, to be frozen in tests/data/released/ at a release.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import ferel
from ferel.cli import main
from tests.models import BAR, DATA, MESHES

COMMANDS = ["analyze", "example", "fit", "info", "materials", "scale", "sweep"]
GROWTH = "n=30,b=320MPa^2*s"


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([command, "--help"])
    return sorted(set(re.findall(r"^\W{1,6}(--[a-z-]+)", printed.getvalue(), re.MULTILINE)))


def parameters(function):
    """Those that may be given by position, in order, and those that may be given by name."""
    every = inspect.signature(function).parameters.values()
    return {
        "by position": [p.name for p in every if p.kind is p.POSITIONAL_OR_KEYWORD],
        "by name": [p.name for p in every if p.kind is p.KEYWORD_ONLY],
        "required": [p.name for p in every if p.default is p.empty and p.kind is not p.VAR_KEYWORD],
    }


def keys(data, path=""):
    """The path of every key in nested JSON, such as populations[].risk."""
    if isinstance(data, list):
        return {key for item in data for key in keys(item, f"{path}[]")}
    if not isinstance(data, dict):
        return set()
    paths = {f"{path}.{key}".lstrip("."): value for key, value in data.items()}
    return set(paths).union(*(keys(value, key) for key, value in paths.items()))


def answers(folder):
    """One of each kind of answer, between them with every optional key."""
    window, annulus = MESHES / "window.toml", MESHES / "annulus.toml"
    coupons = DATA / "format1/material.toml"
    asked = {"target_pf": 1e-2, "rtol": 1e-2}
    return {
        "bounds": ferel.analyze(window, material=coupons, load_factor=0.1, confidence=0.9, **asked),
        "proof": ferel.analyze(window, proof_factor=0.9, **asked),
        "life": ferel.analyze(window, crack_growth=GROWTH, life="1 s", **asked),
        "cycles": ferel.analyze(
            annulus, step="all", crack_growth=GROWTH, cycles=2, load_factor=0.3, **asked
        ),
        "history": ferel.analyze(annulus, step="all", rtol=1e-2),
        "criterion": ferel.analyze(window, criterion="nsa", report=folder / "report.html"),
        "warned": ferel.analyze(window, mirrors=["x=0"]),
        "fit": ferel.fit(DATA / "alumina_34.csv", specimen=BAR, three_parameter=True),
        "sizes": ferel.fit(
            [300, 310, 320, 250, 260, 275], "MPa", sizes=[1, 1, 1, 9, 9, 9], size_unit="mm^2"
        ),
        "batches": ferel.fit([300, 310, 320, 250, 260, 275], "MPa", by=list("aaabbb")),
        "scale": ferel.scale(material=coupons, to="200cm^2"),
        "info": ferel.info(MESHES / "window.frd"),
        "sweep": ferel.sweep(window, load_factors=[1, 2]),
        "entry": ferel.materials("alon")[0],
    }


def objects(answered):
    """What the docs lead a program to hold."""
    field = ferel.read(MESHES / "window.frd", "mm,MPa")
    return {
        "StressField": field,
        "StressField.source": field.source,
        "Units": field.units,
        "Flaws": ferel.Flaws.surface(10, "1 MPa", "1 mm^2"),
        "Result": answered["history"],
        "Result.populations": answered["history"].populations[0],
        "Result.hot_spots": answered["history"].hot_spots[0],
        "Result.history": answered["history"].history[0],
        "Result.warnings": answered["warned"].warnings[0],
        "Fit": answered["fit"],
        "Fit.populations": answered["fit"].populations[0],
        "Scaling": answered["scale"],
        "info": answered["info"],
        "sweep": answered["sweep"],
        "sweep.rows": answered["sweep"].rows[0],
        "materials": answered["entry"],
    }


def surface():
    with tempfile.TemporaryDirectory() as folder:
        answered = answers(Path(folder))
    functions = {name: getattr(ferel, name) for name in ferel.__all__ if name[0].islower()}
    functions["Flaws"] = ferel.Flaws
    for kind in ("surface", "volume", "edge"):
        functions[f"Flaws.{kind}"] = getattr(ferel.Flaws, kind)
    return {
        "names": ferel.__all__,
        "flags": {command: flags(command) for command in COMMANDS},
        "parameters": {name: parameters(function) for name, function in functions.items()},
        "attributes": {
            name: [attribute for attribute in dir(held) if not attribute.startswith("_")]
            for name, held in objects(answered).items()
        },
        "json": {name: sorted(keys(answer.to_dict())) for name, answer in answered.items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
