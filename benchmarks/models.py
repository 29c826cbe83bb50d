"""What criteria, temperature and histories cost, in plain PIA analyses of a million cells."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import ferel
from benchmarks.bending import calculix
from benchmarks.integration import VOLUME
from benchmarks.meshes import cube
from benchmarks.timing import best_times

STEPS = 5
unchecked = partial(ferel.analyze, check=False)


def measures():
    grid = cube(55)[0]
    grid["T"] = 21 + 70 * grid.points[:, 0]
    field = ferel.read(grid, "mm,MPa,degC")
    heated = Path(tempfile.mkdtemp(), "material.toml")
    heated.write_text(
        'format = 1\nname = "heated"\n'
        + "".join(
            f'[[flaws]]\nkind = "volume"\nm = {m}\nsigma0 = "{s} MPa"\nref = "1 mm^3"\n'
            f'temperature = "{t} degC"\n'
            for t, m, s in [(21, 10.3, 300), (500, 10.1, 262), (750, 10.4, 247)]
        )
    )
    # Each step is highest in another place.
    tilts = [
        1 + 0.04 * (k - 2) * (field.points[:, 2:] / 10 - 0.5) - 0.002 * (k - 2) ** 2
        for k in range(STEPS)
    ]
    history = [replace(field, stress=field.stress * tilt) for tilt in tilts]
    runs = {
        "Normal stress averaging": lambda: unchecked(field, VOLUME, criterion="nsa"),
        "Shetty, penny cracks": lambda: unchecked(
            field, VOLUME, criterion="shetty:crack=penny,poisson=0.25,c=0.82"
        ),
        "Temperature field": lambda: unchecked(field, material=heated, temperature="T"),
        f"A history of {STEPS} steps": lambda: unchecked(history, VOLUME),
    }
    for name, run in runs.items():
        run()
        ours, plain = best_times(run, lambda: unchecked(field, VOLUME), repeats=3)
        yield name, f"{ours / plain:.1f}× PIA", f"{ours:.3g} s against {plain:.3g} s"

    ours, plain = best_times(
        *(lambda s=s: ferel.analyze(s, VOLUME) for s in (history, field)), repeats=3
    )
    yield (
        "The same with the model's checks",
        f"{ours / plain:.1f}× PIA",
        f"{ours:.3g} s against {plain:.3g} s",
    )

    yield from oriented_histories()


def oriented_histories():
    """Under NSA and one of Batdorf's criteria, against the same history under PIA."""
    window, small = calculix("Window"), ferel.read(cube(5)[0], "mm,MPa")
    squares = (window.points[:, :2] ** 2).sum(axis=1, keepdims=True) / 55**2
    heat = 100 * (squares - 0.3) * [1, 1, 0, 0, 0, 0]
    mixtures = [(0.5, 0), (1, 0.3), (0.9, 1), (0.5, 0.6)]
    histories = {
        "Window, pressure and heat": (window, [p * window.stress + h * heat for p, h in mixtures]),
        "Window, rising pressure": (window, [p * window.stress for p in (0.4, 0.6, 0.8, 1)]),
        "Cube of 750 cells, two steps": (small, [p * small.stress for p in (0.9, 1)]),
    }
    for name, (field, stresses) in histories.items():
        states = [replace(field, stress=stress) for stress in stresses]
        criteria = ("pia", "nsa", "cse:crack=griffith")
        runs = [partial(unchecked, states, VOLUME, criterion=one) for one in criteria]
        plain, *times = best_times(*runs, repeats=3)
        for criterion, ours in zip(criteria[1:], times, strict=True):
            yield f"{name}, {criterion[:3]}", f"{ours / plain:.1f}× under PIA", f"{ours:.3g} s"
