"""The window materials that ship with ferel, and how a material is found by its name."""

import csv
import difflib
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from ferel.case.options import InMemory
from ferel.coupons.fit import Fit
from ferel.errors import InputError, listing
from ferel.flaws.criteria import PIA
from ferel.flaws.population import Flaws
from ferel.material.files import material_of, read_material
from ferel.material.material import Material, MaterialRow
from ferel.text import texts

_BEND_BARS = ("note c", "note d", "note l", "note aq")  # uniaxial, so for any criterion
SOURCE = "D. C. Harris, NAWCWD TP 8806 (2016), Table 2"
CAUTION = (
    "Strength depends on the finish. Coupons finished like your part are better than this table."
)


@dataclass(frozen=True)
class Entry:
    """A row of the library: `sigma0` is in MPa at `ref`, and `temperature` in °C."""

    name: str
    material: str
    finish: str
    temperature: float
    kind: str
    m: float
    sigma0: float
    ref: str
    source: str
    remark: str

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


@cache
def _entries() -> list[Entry]:
    text = files(__package__).joinpath("window_materials.csv").read_text(encoding="utf-8")
    return [
        Entry(
            *(row["name"], row["material"], row["finish"], float(row["temperature_C"]), "surface"),
            *(float(row["m_unbiased"]), float(row["sigma0_MPa_at_1cm2"]), "1 cm^2"),
            SOURCE + f", note {row['footnote']}" * bool(row["footnote"]),
            row["remark"],
        )
        for row in csv.DictReader(text.splitlines()[1:])
    ]


def _unknown(name: str) -> InputError:
    names, wanted = list(dict.fromkeys(entry.name for entry in _entries())), name.lower()
    near = [n for n in names if wanted in n] or difflib.get_close_matches(wanted, names, 4, 0.5)
    hint = f"Did you mean {listing(near, 8)}? " * bool(near)
    return InputError(f"there is no material '{name}'. {hint}`ferel materials` lists them all.")


def materials(words: str | Sequence[str] = "") -> list[Entry]:
    """The rows of the built-in table whose name, material or finish has all of these words.

    Each has its `name`, for `material=`, and `m`, `sigma0` in MPa at `ref`, and `temperature`
    in °C.

    Examples
    --------
    >>> import ferel
    >>> row = ferel.materials("alumina-2016")[0]
    >>> row.m, row.sigma0, row.ref
    (11.8, 867.0, '1 cm^2')
    """
    words = " ".join(texts(words))
    for form in (r"\b{}\b", "{}"):  # whole words first, so that ZnS is not ZnSe
        patterns = [
            re.compile(form.format(re.escape(word)), re.IGNORECASE) for word in words.split()
        ]
        found = [
            e
            for e in _entries()
            if all(p.search(f"{e.name} {e.material} {e.finish}") for p in patterns)
        ]
        if found:
            break
    if not found:
        raise _unknown(words)
    return found


def find_material(name: str | Path | InMemory) -> Material:
    """A fit, a material file, or a name in the library."""
    if isinstance(name, InMemory):
        if not isinstance(name.fit, Fit):
            raise InputError("material must be a name, a file, or what ferel.fit returned.")
        return material_of(name.fit)
    if isinstance(name, Path):
        return read_material(name)
    entries = [entry for entry in _entries() if entry.name == name.strip().lower()]
    if not entries:
        raise _unknown(name)
    rows = [
        MaterialRow(
            Flaws(e.kind, e.m, f"{e.sigma0} MPa", e.ref),
            e.temperature,
            e.remark and f"Remark on its row at {e.temperature:g} degC: {e.remark}.",
            fitted_under=None if e.source.endswith(_BEND_BARS) else PIA,
        )
        for e in entries
    ]
    first = entries[0]
    return Material(
        first.name, tuple(rows), f"{first.material}, {first.finish}; {SOURCE}. {CAUTION}"
    )
