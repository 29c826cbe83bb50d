"""How well the mesh's error is estimated, on ladders whose true risks are known.

    python -m benchmarks.ladders.record FOLDER…

Each folder has a truth.csv, as `make` writes it. Every file is judged as it is, and again from its
stress alone.
"""

import csv
import json
import lzma
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

import ferel
from ferel.case.case import Case
from ferel.checks.mesh import COARSE
from ferel.design.study import Study, populations_of
from ferel.mesh.indicators import FAMILIES, LINEAR, QUADRATIC, SHELLS
from ferel.mesh.weights import stress_factors, weights
from ferel.readers.states import read_states

KINDS = {"surface": "1 mm^2", "volume": "1 mm^3"}
_MOUNT = {"axisymmetric": "y", "region": "material:1"}
_UNPACKED = tempfile.TemporaryDirectory()


@dataclass(frozen=True)
class Trial:
    """One population on one mesh."""

    row: dict
    kind: str
    stress_alone: bool
    signs: np.ndarray
    is_singular: bool

    @property
    def m(self):
        return float(self.row["m"])

    @property
    def truth(self):
        """The true risk over the mesh's."""
        return 1 / max(float(self.row[f"{self.kind}_ratio"]), 1e-300)

    @property
    def family(self):
        return FAMILIES[self.signs.sum(axis=1).argmax()]

    def factors(self, table):
        low, high = stress_factors((table * self.signs).sum(axis=(1, 2)))
        return low**self.m, np.inf if self.is_singular else high**self.m


@cache
def _unpacked(path):
    if path.exists():
        return path
    plain = Path(_UNPACKED.name, path.name)
    plain.write_bytes(lzma.decompress(path.with_name(f"{path.name}.xz").read_bytes()))
    return plain


def rows_in(folder):
    """With a `path`, and the `options` of its analysis."""
    for row in csv.DictReader(Path(folder, "truth.csv").read_text().splitlines()):
        if "options" in row:
            options = json.loads(row["options"])
        else:  # the older form, which lists only the mirrors
            options = {"mirrors": [f"{axis}=0" for axis in row["mirrors"]]}
            options |= _MOUNT if row["part"] == "mount" else {}
        path = _unpacked(Path(folder, row["file"]))
        yield row | {"path": path, "options": options | {"units": "mm,MPa"}}


def flaws_of(row, kind):
    return ferel.Flaws(kind, float(row["m"]), "500 MPa", KINDS[kind])


def trials(folders):
    rows = (row for folder in folders for row in rows_in(folder) if row["part"] != "cross")
    for path, group in groupby(rows, lambda row: row["path"]):
        pairs = [(row, kind) for row in group for kind in KINDS]
        flaws = [flaws_of(*pair) for pair in pairs]
        case = Case.of(path, pairs[0][0]["options"] | {"flaws": flaws, "rtol": 1e-2})
        states = read_states(case.source, case.load, partial=True).service
        for alone in (False, True):
            fields = [replace(s, displacement=None, scalars={}) if alone else s for s in states]
            case = case.changed(file=fields, units=None, step=None)
            errors = Study.of(case, populations_of(case)).mesh_errors
            for (row, kind), error in zip(pairs, errors, strict=True):
                if error:
                    yield Trial(
                        row,
                        kind,
                        alone,
                        error.signs,
                        bool(error.peak) or error.at_crease or error.at_hollow,
                    )


def line(label, chosen, tables):
    low, high = np.transpose([trial.factors(tables[trial.row["part"]]) for trial in chosen])
    truth = np.array([trial.truth for trial in chosen])
    warned = (high > COARSE) | (low < 1 / COARSE)
    bad, good = np.abs(np.log2(truth)) >= 1, np.abs(1 / truth - 1) <= 0.1
    held = np.mean((low <= truth) & (truth <= high))
    text = (
        f"{label:26}{len(chosen):5} risks, {held:6.1%} in range; "
        f"{warned[bad].sum():3} of {bad.sum():3} bad warned"
    )
    if good.any():
        text += (
            f"; {1 - warned[good].mean():4.0%} of {good.sum():3} good quiet, "
            f"high/low {np.median((high / low)[good]):.2f}"
        )
    return text


def report(found, tables):
    """`tables` has the weights that each part is judged by."""
    groups = {
        "all": FAMILIES,
        "quadratic": QUADRATIC,
        "linear": LINEAR,
        "per cell": ["constant"],
        "shells": SHELLS,
    }
    for alone in (False, True):
        for name, families in groups.items():
            if chosen := [t for t in found if t.stress_alone == alone and t.family in families]:
                print(line(f"{name}, stress alone" if alone else name, chosen, tables))


if __name__ == "__main__":
    report(list(trials(sys.argv[1:])), defaultdict(weights))
