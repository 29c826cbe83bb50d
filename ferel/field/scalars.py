"""The nodal arrays of a sum of two fields. Temperatures do not add, so one of them must hold."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ferel.errors import InputError, listing
from ferel.field.field import TEMPERATURE, StressField

_ROUNDING = 1e-2  # degrees
_VERSION = re.compile(r" \(version \d+\)$")  # ends the names of arrays that the terms differ in


class _Array(NamedTuple):
    values: np.ndarray  # (n,)
    unit: str | None  # that its field gives temperatures
    varies: bool


def is_disputed(name: str) -> bool:
    return bool(_VERSION.search(name))


def require_undisputed(states: Sequence[StressField], name: str | None) -> None:
    """Refuse the array `name` if it differs between the terms of a sum."""
    for state in states if name else ():
        disputed = filter(is_disputed, state.scalars)
        versions = [key for key in disputed if _VERSION.sub("", key).lower() == str(name).lower()]
        if versions and name not in state.scalars:
            raise InputError(
                f"the fields that were added differ in '{name}', and temperatures do not add. "
                f"Name the one that the part has: {listing(map(repr, versions), 6)}, in the order "
                "of the terms."
            )


def scalars_of_sum(a: StressField, b: StressField) -> tuple[dict[str, np.ndarray], str | None]:
    """The arrays (n,) by name, and the unit of temperature that holds for them.

    A uniform array yields to one that varies. Any others that differ are kept as versions.
    """
    offered: dict[str, list[_Array]] = {}
    for field in (a, b):
        for name, values in field.scalars.items():
            array = _Array(values, field.units.temperature, varies(values[field.used]))
            offered.setdefault(_VERSION.sub("", name), []).append(array)
    heat = [array for name in offered if TEMPERATURE.fullmatch(name) for array in offered[name]]

    kept: dict[str, _Array] = {}
    for name, arrays in offered.items():
        if any(array.varies for array in (heat if TEMPERATURE.fullmatch(name) else arrays)):
            arrays = [array for array in arrays if array.varies]
        arrays = _distinct(arrays)
        for number, array in enumerate(arrays, 1):
            kept[f"{name} (version {number})" if len(arrays) > 1 else name] = array

    # The unit that one field was read with says nothing of the other's arrays.
    unit = a.units.temperature or b.units.temperature
    if any(array.unit != unit for name, array in kept.items() if TEMPERATURE.fullmatch(name)):
        return {name: array.values for name, array in kept.items()}, None
    return {name: array.values for name, array in kept.items() if array.unit == unit}, unit


def varies(values: np.ndarray) -> bool:
    return bool(np.fmax.reduce(values) - np.fmin.reduce(values) > _ROUNDING)


def alike(a: np.ndarray, b: np.ndarray) -> bool:
    """A sample goes first, since a long sum compares many arrays that differ."""
    return a is b or all(np.allclose(a[::k], b[::k], 1e-4, _ROUNDING, True) for k in (101, 1))


def _distinct(arrays: list[_Array]) -> list[_Array]:
    distinct: list[_Array] = []
    for array in arrays:
        twins = (i for i, other in enumerate(distinct) if alike(array.values, other.values))
        if (twin := next(twins, None)) is None:
            distinct.append(array)
        elif array.unit:
            distinct[twin] = array
    return distinct
