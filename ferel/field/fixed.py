"""A fixed stress, to which each state adds its own times a factor."""

from collections.abc import Sequence

import numpy as np

from ferel.errors import InputError
from ferel.field.field import StressField
from ferel.field.scalars import alike, varies


def superposed(state: StressField, factor: float, fixed: StressField | None) -> StressField:
    stress = factor * state.stress
    displacement = None if state.displacement is None else factor * state.displacement
    if fixed is not None:
        stress += fixed.stress
        stress[np.abs(stress) < 1e-14 * np.abs(fixed.stress)] = 0.0  # round-off of what cancels
        known = displacement is not None and fixed.displacement is not None
        displacement = displacement + fixed.displacement if known else None  # type: ignore[operator]
    return state.on_same_mesh(stress=stress, displacement=displacement)


def with_temperatures(
    states: Sequence[StressField], fixed: StressField, followed: str | None
) -> list[StressField]:
    """Temperatures do not add. A uniform one, which a solver writes for a step without heat, yields
    to one that varies. `followed` names the array that the strength follows."""
    scalars = [dict(state.scalars) for state in states]
    for name, theirs in fixed.scalars.items():
        ours = [own[name] for own in scalars if name in own]
        uneven = [varies(values[fixed.used]) for values in (theirs, *ours)]
        is_other = [
            own_varies and not alike(own, theirs)
            for own, own_varies in zip(ours, uneven[1:], strict=True)
        ]
        takes_over = uneven[0] and not any(is_other)
        yields = any(uneven[1:]) and not uneven[0]
        agrees = all(alike(own, theirs) for own in ours)
        is_settled = takes_over or yields or agrees
        if not is_settled and name.lower() == (followed or "").lower():
            raise InputError(
                f"the fixed stress and the scaled one have different temperatures '{name}', so the "
                "part's is not known. Write it in only one of them, or give one value, such as "
                "--temperature 500degC."
            )
        for own in scalars:
            if takes_over or name not in own:
                own[name] = theirs
            elif not is_settled:  # it only serves to warn of heat that is ignored
                own[name] = np.fmax(own[name], theirs)
    return [state.on_same_mesh(scalars=own) for state, own in zip(states, scalars, strict=True)]
