"""From indicators to a range on the stress. `benchmarks/ladders/tune.py` fits the weights."""

import csv
import math
from functools import cache
from pathlib import Path

import numpy as np

from ferel.mesh.indicators import FAMILIES, INDICATORS

TABLE = Path(__file__).with_name("weights.csv")
SIDES = ("low", "high")

FLOOR = 0.005  # of the stress: what no indicator sees of a mesh that is not exact
_ROUNDING = 1e-4  # of the stress, in a file
_UNBOUNDED = 0.4  # an error beyond which the indicators no longer tell its size


@cache
def weights() -> np.ndarray:
    """(2, families, indicators) for the low end of the range and for the high one."""
    table = np.zeros((len(SIDES), len(FAMILIES), len(INDICATORS)))
    for row in csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines()):
        place = FAMILIES.index(row["family"]), list(INDICATORS).index(row["indicator"])
        table[(slice(None), *place)] = [float(row[side]) for side in SIDES]
    return table


def stress_factors(errors: np.ndarray) -> tuple[float, float]:
    """The true stress over the computed one, from the two weighted sums. The high may be infinite.

    The square is a margin for coarse meshes, on which the indicators grow less than the error.
    """
    below, above = (errors + 3 * errors**2 + min(FLOOR, 2 * errors.max()) + _ROUNDING).tolist()
    return 1 / (1 + below), 1 / (1 - above) if above < _UNBOUNDED else math.inf
