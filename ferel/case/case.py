"""One analysis as typed, checked options. Flags, keywords and case files only build this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import msgspec

from ferel.case.options import options_of, parsed, path_or_data
from ferel.case.parts import Body, Load, Outputs, Questions, Source, Strength
from ferel.case.stored import Stored, is_toml, load
from ferel.errors import InputError, concerning

PARTS = (Source, Body, Strength, Load, Questions, Outputs)
OPTIONS = {option.name: option for part in PARTS for option in options_of(part)}

_CaseFile: Any = msgspec.defstruct(
    "CaseFile",
    [("format", int), ("file", str | None, None)]
    + [(o.name, o.form.toml | None, None) for o in OPTIONS.values() if o.form.toml],
    bases=(Stored,),
)


@dataclass(frozen=True)
class Case:
    source: Source
    body: Body
    strength: Strength
    load: Load
    questions: Questions
    outputs: Outputs
    path: Path | None = None  # of the case file, if there is one
    keywords: tuple[str, ...] = ()  # the options that were given as flags or keywords

    @classmethod
    def of(cls, file: object, keywords: Mapping[str, Any], needs_file: bool = True) -> "Case":
        """From a result or a case file, and the keywords that overrule it.

        A case file need not name a result if the caller brings its own.
        """
        given, path = parsed(OPTIONS.values(), keywords), None
        if is_toml(file):
            path = Path(str(file))
            values = _read(path, _overruled(given)) | given
            if needs_file and values["file"] is None:
                raise InputError(
                    f"{path}: a key is missing: 'file'. Name the result, as in file = \"part.frd\"."
                )
        else:
            values = {"file": path_or_data(file)} | given
        parts: list[Any] = [part(**_own(part, values)) for part in PARTS]
        return replace(cls(*parts), path=path, keywords=tuple(given))

    @property
    def values(self) -> dict[str, Any]:
        """All that the parts hold, by name."""
        parts = (value for value in vars(self).values() if isinstance(value, PARTS))
        return {name: value for part in parts for name, value in vars(part).items()}

    def changed(self, **values: Any) -> "Case":
        """With other checked values, each in the part that it belongs to."""
        parts: dict[str, Any] = {
            name: replace(part, **_own(type(part), values))
            for name, part in vars(self).items()
            if isinstance(part, PARTS)
        }
        return replace(self, **parts)


def _own(part: type, values: Mapping[str, Any]) -> dict[str, Any]:
    return {entry.name: values[entry.name] for entry in fields(part) if entry.name in values}


def _overruled(given: Mapping[str, Any]) -> set[str]:
    """Flaws or a material replace all the populations of a case file."""
    if "material" in given:
        return {*given, "flaws"}
    return {*given, "material", "temperature"} if "flaws" in given else set(given)


def _read(path: Path, overruled: Iterable[str]) -> dict[str, Any]:
    stored = msgspec.structs.asdict(load(path, _CaseFile))
    with concerning(path):
        stored["flaws"] = [flaws.build() for flaws in stored["flaws"] or ()]
        wanted = {name: stored.get(name) for name in OPTIONS if name not in overruled}
        file = None if stored["file"] is None else Path(stored["file"])
        values = {"file": file} | parsed(OPTIONS.values(), wanted)
    for name, value in values.items():
        if isinstance(value, Path):
            values[name] = path.parent / str(value).replace("\\", "/")
    for name in ("criterion", "crack_growth"):
        values[f"file_{name}"] = values.pop(name, None)
    return values
