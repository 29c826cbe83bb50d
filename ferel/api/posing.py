"""From the keywords of an analysis to a Problem: its flaws, and the states that it must read."""

from dataclasses import replace
from typing import Any

import numpy as np

from ferel import progress
from ferel.api.extents import specimen_of
from ferel.case.files import MODEL, READING, pick
from ferel.errors import InputError, Notice, concerning
from ferel.field.field import StressField
from ferel.field.loading import require_same_mesh, stacked
from ferel.field.part import Part
from ferel.flaws.growth import INERT
from ferel.flaws.population import Flaws, flaws_in
from ferel.material.library import select
from ferel.material.material import Selection, names_array
from ferel.readers import read_field
from ferel.readers.request import require_room
from ferel.risk.problem import Problem
from ferel.risk.service import Service
from ferel.units import Quantity, number

_MOST_STEPS = 2000


def flaws_of(options: dict[str, Any]) -> tuple[Selection, list[Flaws]]:
    """The material, and its populations followed by the others, as the options have them."""
    criterion = options.get("criterion")
    chosen = select(options.get("material"), options.get("temperature"), criterion, specimen_of)
    own = flaws_in(options.get("flaws"))
    populations = chosen.flaws + [
        f if criterion is None else f.changed(criterion=criterion) for f in own
    ]
    if not populations:
        raise InputError(
            'no flaws are given. Add --surface "m=11.8,sigma0=867MPa,ref=1cm^2", --volume or '
            "--material, or [[flaws]] to the case file; m alone gives the effective size."
        )
    if "crack_growth" in options:
        populations = [flaws.changed(crack_growth=options["crack_growth"]) for flaws in populations]
    elif not options.keys() & {
        "life",
        "cycles",
        "proof_time",
    }:  # a material's constants wait for a duration
        populations = [flaws.changed(crack_growth=None) for flaws in populations]
    if any(flaws.crack_growth for flaws in populations):
        chosen = replace(chosen, notes=(*chosen.notes, INERT))
    return chosen, populations


def _states(source: Any, reading: dict[str, Any], partial: bool) -> list[StressField]:
    """One state, a list of them, or all the steps of a file."""
    if isinstance(source, list | tuple):
        found = [state for one in source for state in _states(one, reading, partial)]
        if not found:
            raise InputError("the list of states is empty.")
        return [
            replace(s, source=replace(s.source, step=i, steps=len(found)))
            for i, s in enumerate(found, 1)
        ]
    if isinstance(source, StressField):
        if reading:
            raise InputError(
                f"the field is read already, so give {', '.join(reading)} to ferel.read."
            )
        return [source]
    if reading.get("step") != "all":
        return [read_field(source, partial, **reading)]
    reading = {key: value for key, value in reading.items() if key != "step"}
    first = read_field(source, partial, step=1, **reading)
    count = first.source.steps
    with concerning(first.source.file):
        if count > _MOST_STEPS:
            raise InputError(f"it has {count} steps, and the limit of a history is {_MOST_STEPS}.")
        require_room(len(first.stress), sum(map(len, first.blocks)), count)
    later = (read_field(source, partial, step=n, **reading) for n in range(2, count + 1))
    found = [first]
    for state in progress.track(later, count - 1, "Reading steps"):
        require_same_mesh(first, state, f"step {state.source.step}")
        found.append(replace(state, points=first.points, blocks=first.blocks))  # to save memory
    return found


def _proof(options: dict[str, Any], service: list[StressField], partial: bool) -> list[StressField]:
    """The proof's own file or step, or else all of service, harder."""
    if not options.keys() & {"proof", "proof_step"}:
        return service if options.keys() & {"proof_factor", "proof_time"} else []
    source = options.get("proof", options["file"])
    reading = {key: value for key, value in pick(options, READING).items() if key != "step"}
    if isinstance(source, StressField | list | tuple):
        if "proof_step" in options or not isinstance(source, StressField):
            raise InputError("proof-step needs a file. Give the proof as one field that is read.")
        return [source]
    reading |= {"units": service[0].units, "step": options.get("proof_step")}
    if reading["step"] == "all":
        raise InputError(
            "proof-step is one step. To repeat a whole history, give --proof-factor alone."
        )
    return _states(source, reading, partial)


def _service(options: dict[str, Any]) -> Service:
    def seconds(key: str) -> float | None:
        if key not in options:
            return None
        return number(
            Quantity.parse(options[key], "time", key, positive=False).to("s"), key, 0, 1e30
        )

    return Service(
        load_factor=number(options.get("load_factor", 1), "load factor", 0, 1e30),
        proof_factor=number(options.get("proof_factor", 1), "proof factor", 0, 1e30),
        proof_time=seconds("proof_time") or 0.0,
        life=seconds("life"),
        cycles=number(options["cycles"], "cycles", 1, 1e30) if "cycles" in options else None,
    )


def pose(options: dict[str, Any], flaws: list[Flaws]) -> Problem:
    """Read what needs reading, and check all that the options say of it."""
    service, partial = (
        _service(options),
        bool(options.keys() & {"region", "exclude"}) or any(f.region for f in flaws),
    )
    states = _states(options["file"], pick(options, READING), partial)
    times = options.get("times", [state.source.time for state in states])
    if len(times) != len(states):
        raise InputError(f"times needs one number for each of the {len(states)} steps.")
    second = Quantity(1, states[0].units.time or "s").to("s")
    times = [t if t is None else second * number(t, "a time", -1e30, 1e30) for t in times]
    states = [
        s if s.source.time == t else replace(s, source=replace(s.source, time=t))
        for s, t in zip(states, times, strict=True)
    ]
    proof = _proof(options, states, partial)

    with concerning(states[0].source.file):
        # The checks and the hot spots look at the state with the highest stress.
        main = (
            states[0]
            if len(states) == 1
            else max(states, key=lambda s: np.fmax.reduce(s.stress, axis=None))
        )
        for state in (*proof, *states):
            if state is not main and state.points is not main.points:
                require_same_mesh(
                    main, state, "the proof" if state in proof else f"step {state.source.step}"
                )
        warnings: tuple[Notice, ...] = tuple(
            dict.fromkeys(w for s in (*proof, *states) for w in s.warnings)
        )
        part = Part.of(main, **pick(options, MODEL))
        array = options["temperature"] if names_array(options.get("temperature")) else None
        loading = stacked([part.alike(state) for state in (*proof, *states)], len(proof), array)
        return Problem.of(
            replace(part, given=loading), flaws, service, options.get("rtol", 1e-4), warnings
        )
