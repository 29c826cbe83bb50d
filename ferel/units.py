"""Quantities as users write them: "867 MPa", "1cm^2". Nothing has a default unit."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from ferel.errors import InputError

# Each dimension: its SI unit, and an example for messages.
DIMENSIONS = {
    "length": ("m", "2 mm"),
    "area": ("m^2", "1 cm^2"),
    "volume": ("m^3", "1 mm^3"),
    "stress": ("Pa", "867 MPa"),
    "force": ("N", "500 N"),
    "time": ("s", "1000 s"),
    "stress squared times time": ("Pa^2*s", "320 MPa^2*s"),
    "temperature": ("K", "500 degC"),
}

# The everyday units, so that most runs never wait for pint, which knows all the others.
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254}
_PSI = 0.45359237 * 9.80665 / 0.0254**2
_STRESSES = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI}
EVERYDAY = {
    **{unit: ("length", si) for unit, si in _LENGTHS.items()},
    **{f"{unit}^2": ("area", si**2) for unit, si in _LENGTHS.items()},
    **{f"{unit}^3": ("volume", si**3) for unit, si in _LENGTHS.items()},
    **{unit: ("stress", si) for unit, si in _STRESSES.items()},
    **{"N": ("force", 1.0), "kN": ("force", 1e3), "K": ("temperature", 1.0)},
    **{"s": ("time", 1.0), "h": ("time", 3600.0), "MPa^2*s": ("stress squared times time", 1e12)},
}
# Valid to pint, but nearly always a slip of the shift key, and wrong by a factor of 1e9.
_SLIPS = {"mPa": "MPa", "mpa": "MPa", "Mpa": "MPa", "MPA": "MPa", "Mm": "mm", "MM": "mm"}
_SLIPS["y"] = "year"
_SLIPS["mil"] = "thou"  # an angle to pint

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = r"°?[^\W\d]+(?:\^-?\d)?"
_UNIT = re.compile(rf"{_FACTOR}(?:[*/]{_FACTOR}){{0,5}}")


@cache
def _spell(unit: str) -> str:
    """One spelling for cm2, cm², cm**2 and cm ^ 2."""
    unit = unit.strip().replace("**", "^").replace("²", "^2").replace("³", "^3").replace("·", "*")
    unit = re.sub(r"\s*([*/^])\s*", r"\1", unit)
    return re.sub(r"(?<=[^\W\d])(\d)\b", r"^\1", unit)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _identify(unit: str) -> tuple[str, float, float]:
    """The dimension of a unit, and the scale and offset that turn its values into SI."""
    if unit in EVERYDAY:
        return *EVERYDAY[unit], 0.0
    if unit in ("degC", "°C"):
        return "temperature", 1.0, 273.15
    for word in re.split(r"[*/^]", unit):
        if word in _SLIPS:
            raise InputError(f"'{word}' is not taken as a unit. Did you mean '{_SLIPS[word]}'?")
    if _UNIT.fullmatch(unit):
        import pint

        for dimension, (si, _) in DIMENSIONS.items():
            try:
                zero, one = (_registry().Quantity(x, unit).m_as(si) for x in (0.0, 1.0))
            except (pint.PintError, ValueError):
                continue
            return dimension, one - zero, zero
    raise InputError(
        f"'{unit}' is not a unit of length, area, volume, stress, force, time or temperature. "
        "Letter case counts: write mm, m, in, cm^2, mm^3, MPa, Pa, psi or degC, for example."
    )


def dimension_of(unit: str) -> str:
    return _identify(_spell(unit))[0]


def known_dimension(unit: str | None) -> str | None:
    try:
        return dimension_of(unit) if unit else None
    except InputError:
        return None


def unit_of(given: object, dimension: str, name: str) -> str:
    """A unit, which messages call `name`, checked and in its one spelling."""
    if dimension_of(str(given)) != dimension:
        raise InputError(f"{name} is '{given}', but must be a unit of {dimension}.")
    return _spell(str(given))


def factor(unit: str, to: str) -> float:
    """What a value in `unit` is multiplied by to be in `to`."""
    return Quantity(1.0, _spell(unit)).to(to)


def unit_in_heading(heading: str) -> tuple[str, str | None]:
    """("Strength", "MPa") from "Strength (MPa)" or "strength_MPA"; the unit is None if absent.

    Whatever stands in brackets is returned as the unit, so that it is never ignored.
    """
    heading = " ".join(heading.split())
    known = {unit.lower(): unit for unit in (*EVERYDAY, "N/mm^2", "N/m^2") if len(unit) > 1}
    if match := re.fullmatch(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]", heading):
        unit = _spell(match[2].removeprefix("in "))
        return match[1], known.get(unit.lower(), unit or None)
    for match in re.finditer(r"(?: in |[ _,/]+|^)(?=(\S+)$)", heading):
        unit = _spell(match[1].replace("_", "/")).lower()
        if unit in known and (match.start() or known[unit] in _STRESSES):
            return heading[: match.start()], known[unit]
    return heading, None


def _article(dimension: str) -> str:
    return f"an {dimension}" if dimension == "area" else f"a {dimension}"


@dataclass(frozen=True)
class Quantity:
    """A number with its unit."""

    value: float
    unit: str

    @classmethod
    def parse(
        cls, given: object, dimension: str | tuple[str, ...], name: str, positive: bool = True
    ) -> "Quantity":
        """Read a string or a pint quantity, which messages call `name`."""
        allowed = (dimension,) if isinstance(dimension, str) else dimension
        example = DIMENSIONS[allowed[0]][1]
        text = given.in_full if isinstance(given, Quantity) else str(given)
        match = re.fullmatch(rf"\s*({NUMBER})\s*([^\d\s.,].*)?", text[:200])
        if not match:
            raise InputError(f"{name} is '{text}'; write a number and a unit, as in '{example}'.")
        if not match[2]:
            raise InputError(f"{name} = {text} needs a unit, as in '{example}'.")
        value, unit = float(match[1]), _spell(match[2])
        if (found := dimension_of(unit)) not in allowed:
            raise InputError(
                f"{name} = {text} is {_article(found)}, but must be "
                f"{' or '.join(map(_article, allowed))}, as in '{example}'."
            )
        if abs(value) > 1e100 or (positive and value < 1e-100):
            raise InputError(f"{name} = {text} must be {'positive and ' * positive}finite.")
        return cls(value, unit)

    @property
    def dimension(self) -> str:
        return dimension_of(self.unit)

    def to(self, unit: str) -> float:
        """The value in another unit of the same dimension."""
        dimension, scale, offset = _identify(self.unit)
        to_dimension, to_scale, to_offset = _identify(_spell(unit))
        if dimension != to_dimension:
            raise InputError(f"{self} is {_article(dimension)}, and cannot be given in {unit}.")
        return self.value * (scale / to_scale) + (offset - to_offset) / to_scale

    @property
    def in_full(self) -> str:
        """As text from which it is read back unchanged."""
        return f"{float(self.value)!r}".removesuffix(".0") + f" {self.unit}"

    def __str__(self) -> str:
        return f"{self.value:.8g} {self.unit}"


@dataclass(frozen=True)
class Units:
    """The units of a result file, and of everything that ferel reports about it."""

    length: str
    stress: str
    temperature: str | None = None
    time: str | None = None

    @classmethod
    def parse(cls, given: object) -> "Units":
        if isinstance(given, Units):
            return given
        remedy = "Give the length and stress units, such as --units mm,MPa or --units m,Pa."
        given = ",".join(map(str, given)) if isinstance(given, list | tuple) else given
        if not given or not isinstance(given, str):
            raise InputError(f"the units are not given, and ferel never assumes them. {remedy}")
        words = [_spell(word) for word in given.split(",")]
        found = {dimension_of(word): word for word in words if word}
        if len(found) < len(words) or set(found) - {"temperature", "time"} != {"length", "stress"}:
            raise InputError(f"units '{given}' are not one length and one stress. {remedy}")
        return cls(**found)

    @property
    def area(self) -> str:
        return f"{self.length}^2"

    @property
    def volume(self) -> str:
        return f"{self.length}^3"

    def of(self, dimension: str) -> str:
        return str(getattr(self, dimension))

    def to_dict(self) -> dict[str, str]:
        return {name: self.of(name) for name in DIMENSIONS if getattr(self, name, None)}

    def __str__(self) -> str:
        return ",".join(filter(None, vars(self).values()))


def number(given: object, name: str, low: float, high: float = math.inf) -> float:
    """A plain finite number between `low` and `high`, which messages call `name`."""
    try:
        value = math.nan if isinstance(given, bool) else float(given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not (math.isfinite(value) and low <= value <= high):
        limits = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        raise InputError(f"{name} = {given} is out of range: it must be a number {limits}.")
    return value
