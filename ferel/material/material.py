"""A material: flaw populations, perhaps at several temperatures."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from ferel.case.stored import Stored
from ferel.coupons.population import FEWEST
from ferel.coupons.specimens import Specimen
from ferel.coupons.tested import positive
from ferel.coupons.weibull import Sample
from ferel.errors import InputError, Notice
from ferel.flaws.criteria import Criterion
from ferel.flaws.population import Flaws
from ferel.text import printable
from ferel.units import NUMBER, Quantity


class StoredCoupons(Stored, omit_defaults=True):
    """What a population was fitted to, which bounds on a part's Pf and other criteria need."""

    unit: str
    strengths: list[float]  # of those that broke from this population
    censored: list[float] = msgspec.field(default_factory=list)
    specimen: str | None = None  # a case file is relative to the material file
    sizes: list[float] | None = None  # over ref, in the order of strengths and then censored


@dataclass(frozen=True)
class Row:
    """One population at one temperature."""

    flaws: Flaws
    temperature: float | None = None  # °C
    remark: str | None = None
    coupons: StoredCoupons | None = None
    fitted_under: Criterion | None = None  # None if σ0 is that of uniaxial tension, and so for any

    def under(self, criterion: Criterion, specimen_of: "SpecimenOf") -> "Row":
        """σ0 from biaxial coupons depends on the criterion, since their effective size does."""
        flaws, old = self.flaws.changed(criterion=criterion), self.fitted_under
        if old is None or old == flaws.criterion or flaws.kind == "edge":
            return replace(self, flaws=flaws)
        specimen = specimen_of(self) if self.coupons else None
        if specimen is None or flaws.threshold:
            raise InputError(
                f"its sigma0 holds under {old}, and there are no coupons from which to work it out "
                f"under {criterion}. Use --criterion {old}, or fit coupons under the other."
            )
        assert flaws.sigma0
        new, was = (
            replace(specimen, criterion=c).size(flaws.kind, flaws.m) for c in (criterion, old)
        )
        sigma0 = Quantity(flaws.sigma0.value * (new / was) ** (1 / flaws.m), flaws.sigma0.unit)
        return replace(self, flaws=flaws.changed(sigma0=sigma0), fitted_under=criterion)

    @property
    def sample(self) -> Sample:
        assert self.coupons
        broke, sizes = self.coupons.strengths, self.coupons.sizes
        strengths = positive(broke + self.coupons.censored, "strength", None, "coupon")
        if (
            len(broke) < FEWEST
            or min(broke) == max(broke)
            or len(sizes or strengths) != len(strengths)
        ):
            raise InputError("the material's coupons are too few, all equal, or not one to a size.")
        weights = None if sizes is None else positive(sizes, "size", None, "coupon")
        return Sample(strengths, np.arange(len(strengths)) < len(broke), weights)


SpecimenOf = Callable[[Row], Specimen | None]


def names_array(temperature: object) -> bool:
    """Whether a temperature is the name of a field, and not a value such as 500degC."""
    return isinstance(temperature, str) and not re.match(rf"\s*{NUMBER}", temperature)


@dataclass(frozen=True)
class Selection:
    """A material's populations at one temperature, and what the user should be told of them."""

    rows: tuple[Row, ...] = ()
    title: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def flaws(self) -> list[Flaws]:
        return [row.flaws for row in self.rows]


@dataclass(frozen=True)
class Material:
    name: str
    rows: tuple[Row, ...]
    remark: str | None = None
    path: Path | None = None

    def populations(self) -> list[list[Row]]:
        """Each population's rows, from the coolest up. Kind and name tell populations apart."""
        if all(row.temperature is None for row in self.rows):
            return [[row] for row in self.rows]
        found: dict[tuple, list[Row]] = {}
        for row in self.rows:
            found.setdefault((row.flaws.kind, row.flaws.name), []).append(row)
        for rows in found.values():
            if len({(row.flaws.crack_growth, row.flaws.criterion) for row in rows}) > 1:
                raise InputError(
                    "crack_growth and criterion do not follow the temperature, so the rows of one "
                    "population must agree in them. Keep a file for each temperature."
                )
            if len({row.temperature for row in rows} - {None}) < len(rows) > 1:
                raise InputError(
                    "the rows of one population each need a temperature of their own. "
                    "Give different populations of one kind different names."
                )
        return [sorted(rows, key=lambda row: row.temperature or 0) for rows in found.values()]

    def under(self, criterion: Criterion | None, specimen_of: SpecimenOf) -> "Material":
        """Without a choice, each population keeps its own criterion, which is PIA by default."""
        rows = tuple(row.under(criterion or row.flaws.criterion, specimen_of) for row in self.rows)
        pairs = zip(self.rows, rows, strict=True)
        changed = next(
            (new.flaws.criterion for old, new in pairs if old.flaws.sigma0 != new.flaws.sigma0),
            None,
        )
        note = f"sigma0 was worked out again from the coupons, under {changed}." if changed else ""
        return replace(self, rows=rows, remark=f"{self.remark or ''} {note}".strip() or None)

    def following(self, array: str) -> Selection:
        """For a temperature field: each population with all of its rows, at one ref."""
        rows = []
        for population in self.populations():
            if population[0].temperature is None:
                raise InputError(
                    f"{self.name} has no test temperature, so it cannot follow '{array}'."
                )
            first = population[0].flaws
            heated = tuple((row.temperature, _at_ref(row.flaws, first)) for row in population)
            rows.append(Row(first.changed(by_temperature=heated)))
        notes = dict.fromkeys(
            map(printable, filter(None, [self.remark, *(r.remark for r in self.rows)]))
        )
        return Selection(
            tuple(rows),
            printable(f"{self.name} following {array}; its coolest row is shown"),
            tuple(notes),
        )

    def at(self, temperature: object = None) -> Selection:
        if names_array(temperature):
            return self.following(str(temperature))
        known = [row.temperature for row in self.rows if row.temperature is not None]
        celsius = min(known, default=None) if temperature is None else in_celsius(temperature)
        rows, remarks, warnings = [], [self.remark], []
        for population in self.populations():
            row, sources = _interpolated(population, celsius)
            rows.append(row)
            remarks += [source.remark for source in sources]
            if temperature is not None and row.temperature != celsius:
                warnings.append(_out_of_range(self.name, population, f"{celsius:g} degC"))
        title = printable(self.name) + ("" if celsius is None else f" at {celsius:g} degC")
        if temperature is None and len(set(known)) > 1:
            remarks.append(f"Using the coolest row, {title}. Choose another with --temperature.")
        notes = dict.fromkeys(map(printable, filter(None, remarks)))
        return Selection(tuple(rows), title, tuple(notes), tuple(dict.fromkeys(warnings)))


def _out_of_range(name: str, rows: list[Row], asked: str) -> Notice:
    ends = dict.fromkeys(
        f"{r.temperature:g}" for r in (rows[0], rows[-1]) if r.temperature is not None
    )
    has = f"data at {' to '.join(ends)} degC" if ends else "no test temperature"
    message = f"{name} has {has}, so its nearest row stands in for {asked}. Test coupons there."
    return Notice("temperature-range", message)


def in_celsius(temperature: object) -> float:
    celsius = Quantity.parse(temperature, "temperature", "temperature", positive=False).to("degC")
    if celsius < -273.15:
        raise InputError(f"temperature = {temperature} is below absolute zero.")
    return round(celsius, 6)


def _interpolated(rows: list[Row], celsius: float | None) -> tuple[Row, list[Row]]:
    """m and ln σ0, at the first row's ref, are linear between the rows; outside, the nearest."""
    if len(rows) == 1 or celsius is None:
        return rows[0], rows[:1]
    position = float(np.interp(celsius, [row.temperature or 0 for row in rows], range(len(rows))))
    index, share = int(position), position % 1
    if not share:
        return rows[index], [rows[index]]
    first, pair = rows[0].flaws, rows[index : index + 2]
    ends = [_at_ref(row.flaws, first) for row in pair]
    assert first.sigma0
    unit = first.sigma0.unit
    table = [
        (
            f.m,
            math.log(f.sigma0.to(unit)) if f.sigma0 else 0,
            f.threshold.to(unit) if f.threshold else 0,
        )
        for f in ends
    ]
    m, log_scale, threshold = np.dot([1 - share, share], table).tolist()
    values = {"sigma0": Quantity(math.exp(log_scale), unit), "threshold": Quantity(threshold, unit)}
    return Row(first.changed(m=m, **values), celsius), pair


def _at_ref(flaws: Flaws, other: Flaws) -> Flaws:
    """The same flaws, with σ0 for the other's ref."""
    assert flaws.sigma0 and flaws.ref and other.ref
    ratio = flaws.ref.to(other.ref.unit) / other.ref.value
    return flaws.changed(
        sigma0=Quantity(flaws.sigma0.value * ratio ** (1 / flaws.m), flaws.sigma0.unit),
        ref=other.ref,
    )
