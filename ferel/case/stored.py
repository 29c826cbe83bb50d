"""ferel's own TOML files: versioned, strictly checked, and with helpful errors."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from ferel.errors import InputError, concerning, suggestion
from ferel.files import decode, require_file
from ferel.flaws.population import Flaws

FORMAT = 1
_LARGEST = 50e6  # bytes

Regions = str | int | list[str | int] | None
S = TypeVar("S", bound="Stored")


class Stored(msgspec.Struct, forbid_unknown_fields=True):
    """A table of a stored file. Quantities admit bare numbers, to ask for their unit later."""


class StoredFlaws(Stored):
    kind: str
    m: float
    sigma0: str | float | None = None
    ref: str | float | None = None
    name: str | None = None
    threshold: str | float | None = None
    criterion: str | None = None
    crack_growth: str | None = None
    region: Regions = None
    exclude: Regions = None

    def build(self) -> Flaws:
        return Flaws(**{key: getattr(self, key) for key in StoredFlaws.__struct_fields__})


def is_toml(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".toml"


def _require_known(data: Any, kind: Any, top: tuple[str, ...] = ()) -> None:
    """msgspec would refuse an unknown key too, but without the nearest right one."""
    for member in getattr(kind, "types", ()):
        _require_known(data, member, top)
    if isinstance(data, list) and isinstance(kind, msgspec.inspect.ListType):
        for item in data:
            _require_known(item, kind.item_type, top)
    if isinstance(data, dict) and isinstance(kind, msgspec.inspect.StructType):
        fields = {field.name: field.type for field in kind.fields}
        for key, value in data.items():
            if key in top and key not in fields:
                raise InputError(f"key '{key}' must stand above the first [[table]]. Move it up.")
            if key not in fields:
                raise InputError(f"unknown key '{key}'. {suggestion(key, fields)}")
            _require_known(value, fields[key], top or tuple(fields))


def _plainly(error: msgspec.ValidationError) -> str:
    text = str(error).replace(" | null", "").replace(" - at `$.", ", at `")
    text = text.replace("Object missing required field", "a key is missing:")
    words = dict(str="text in quotes", float="a number", int="a whole number", bool="true or false")
    words |= dict(array="a list", object="a table")
    text = re.sub(r"\b(str|float|int|bool|array|object)\b", lambda m: words[m[1]], text)
    return text[0].lower() + text[1:].replace("`", "'") + "."


def load(path: Path, schema: type[S]) -> S:
    with concerning(path):
        require_file(path, _LARGEST)
        try:
            data = tomllib.loads(decode(path.read_bytes()))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f'it is not valid TOML: {error}. Text needs plain "quotes", numbers a decimal '
                "point, and paths forward slashes."
            ) from None
        version = data.get("format")
        if type(version) is int and version > FORMAT:
            raise InputError(f"it has format {version}, from a newer ferel. Upgrade ferel.")
        _require_known(data, msgspec.inspect.type_info(schema))
        if type(version) is not int or version < 1:
            raise InputError(f"its first line must be format = {FORMAT}, with no quotes.")
        try:
            return msgspec.convert(data, schema)
        except msgspec.ValidationError as error:
            raise InputError(_plainly(error)) from None
