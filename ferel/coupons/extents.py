"""What users may give as a specimen or a size: a standard shape, an FE case, or a quantity."""

import re

from ferel.case.stored import is_toml
from ferel.coupons.scaling import Extent
from ferel.coupons.specimens import Specimen, parse_specimen
from ferel.flaws.population import DIMENSION
from ferel.units import NUMBER, Quantity


def specimen_from(given: object) -> Specimen:
    if not is_toml(given):
        return parse_specimen(str(given))
    from ferel.coupons.modelled import Modelled  # needs numba, which is slow to import

    return Modelled.of(str(given))


def extent_from(given: object, name: str) -> Extent:
    if is_toml(given) or not re.match(rf"\s*{NUMBER}(?!-[a-z])", str(given)):
        return specimen_from(given)
    return Quantity.parse(given, tuple(DIMENSION.values()), name)


def kind_of(size: Quantity) -> str:
    return next(kind for kind, dimension in DIMENSION.items() if dimension == size.dimension)
