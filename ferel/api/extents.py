"""What users may give as a specimen or a size: a standard shape, an FE case, or a quantity."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ferel.case.files import MODEL, READING, is_case, pick, read_case
from ferel.coupons.scaling import Extent
from ferel.coupons.specimens import Specimen, parse_specimen
from ferel.errors import InputError, Notice
from ferel.flaws.population import DIMENSION, Flaws
from ferel.material.material import Row
from ferel.units import NUMBER, Quantity

if TYPE_CHECKING:
    from ferel.risk.result import Result


@dataclass(frozen=True, kw_only=True)
class Modelled(Specimen):
    """A specimen given by an FE result. Its strength is the peak stress that its flaws see."""

    name = "finite-element model"
    model: object
    options: dict[str, Any]
    results: dict[Flaws, "Result"] = field(default_factory=dict)

    def size(self, kind: str, m: float) -> float:
        from ferel.api.analysis import analyze

        flaws = Flaws(kind, m, criterion=self.criterion)
        if flaws not in self.results:
            self.results[flaws] = analyze(self.model, flaws, **self.options)
        if not (size := self.results[flaws].populations[0].effective_size):
            raise InputError(f"{self.text}: the model has no tension, so it is no specimen.")
        return size

    @property
    def has_edges(self) -> bool:
        return True

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys(w for result in self.results.values() for w in result.warnings))


def specimen_from(given: object) -> Specimen:
    if not is_case(given):
        return parse_specimen(str(given))
    from ferel.readers import read

    case = read_case(Path(str(given)))
    model = read(case["file"], **pick(case, READING))
    options = pick(case, MODEL)
    return Modelled(text=str(given), unit=model.units.length, model=model, options=options)


def extent_from(given: object, name: str) -> Extent:
    if is_case(given) or not re.match(rf"\s*{NUMBER}(?!-[a-z])", str(given)):
        return specimen_from(given)
    return Quantity.parse(given, tuple(DIMENSION.values()), name)


def kind_of(size: Quantity) -> str:
    return next(kind for kind, dimension in DIMENSION.items() if dimension == size.dimension)


def specimen_of(row: Row) -> Specimen | None:
    """The specimen of a material's coupons; None if they were of several sizes."""
    assert row.coupons
    if row.coupons.specimen is None and row.coupons.sizes is None:
        raise InputError("the material's coupons need their specimen, or their sizes.")
    if row.coupons.specimen is None:
        return None
    return replace(specimen_from(row.coupons.specimen), criterion=row.flaws.criterion)
