"""The record of a run: the files that it rests on, and a case that would repeat it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ferel.case.case import Case
from ferel.case.options import options_of, path_or_data
from ferel.case.parts import Source
from ferel.errors import InputError
from ferel.field.algebra import StressField
from ferel.readers.formats import companions
from ferel.readers.reader import Reader


def _paths(value: Any) -> list[Path]:
    if isinstance(value, list | tuple):
        return [path for item in value for path in _paths(item)]
    if isinstance(value, StressField):
        sources = [value.read_as, *(source for term in value.terms for source in term.sources)]
        return _paths([list(vars(source).values()) for source in sources])
    return [value] if isinstance(value, Path) else []


def input_files(case: Case) -> list[Path]:
    """Those that the case names, and those that they name in turn."""
    values = {key: value for key, value in case.values.items() if key not in vars(case.outputs)}
    if isinstance(case.source.file, list | tuple):
        values["file"] = [path_or_data(file) for file in case.source.file]
    named = [path for path in _paths([case.path, *values.values()]) if os.path.isfile(path)]
    return list(dict.fromkeys(file for path in named for file in (path, *companions(path))))


def from_files(case: Case) -> Case:
    """With a field that was read in Python named by its file, if that still holds the same."""
    field = case.source.file
    if not (isinstance(field, StressField) and _is_in_its_file(field)):
        return case
    keywords = [o.name for o in options_of(Source) if getattr(field.read_as, o.name) is not None]
    case = replace(case, source=field.read_as, keywords=(*keywords, *case.keywords))
    for role, other in (("proof", case.load.proof), ("fixed", case.load.fixed)):
        if isinstance(other, StressField) and _is_in_its_file(other):
            alike = replace(other.read_as, file=field.read_as.file, step=field.read_as.step)
            if alike == field.read_as and not alike.stress_table:
                case = case.changed(**{role: other.read_as.file, f"{role}_step": other.source.step})
                case = replace(case, keywords=(*case.keywords, f"{role}_step"))
    return case


def _is_in_its_file(field: StressField) -> bool:
    if field.terms:
        return False
    try:
        again = Reader().read(field.read_as)
    except InputError:
        return False
    arrays = [(field.points, again.points), (field.stress, again.stress)]
    arrays += [
        (values, again.scalars.get(name, np.empty(0))) for name, values in field.scalars.items()
    ]
    same = all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in arrays)
    return same and field.cell_counts == again.cell_counts
