"""Fit the weights of the mesh's error to ladders, and save them.

    python -m benchmarks.ladders.tune FOLDER…

Each end of the range is a quantile regression of the error in stress on the indicators. The record
that this prints judges each part by weights that were fitted without it.
"""

import sys

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ferel.mesh.indicators import FAMILIES, INDICATORS
from ferel.mesh.weights import FLOOR, SIDES, TABLE

from .record import report, trials

# Few linear meshes are good, so little is lost by a wider range for them.
QUANTILES = {family: 0.975 if "quadratic" in family else 0.993 for family in FAMILIES}
MOST = 3.0  # that the fit may add to a weight

# The indicators of each family, with the least weight (low, high) that each keeps. A few parts
# cannot show every cause of error, and the fit would give those that it did not need no weight.
_EVERY = {"kink": (0.03, 0.03), "jump": (0.05, 0.05), "joint": (0.2, 0.2), "turning": (0, 0.5)}
_SOLID = _EVERY | {"equilibrium": (0.03, 0.03), "shear": (0, 0.05), "pull": (0, 0), "gap": (0, 0)}
_NODAL = _SOLID | {"steepening": (0, 0), "flattening": (0, 0), "cooler": (0, 0.5)}
_LINEAR = _NODAL | {"spread": (0, 0), "bending": (0, 2), "shortfall": (0, 0), "unchecked": (0, 0)}
_QUADRATIC = _NODAL | {"bulge": (0, 0), "sag": (0, 0), "cooler": (0, 1.2), "warmer": (1.3, 0)}
_SHELL = _EVERY | {"jump": (0.3, 0.5), "spread": (0, 0)}
LEAST = {
    "constant": _SOLID
    | {"kink": (0, 0), "jump": (0.25, 0.8), "spread": (0, 0.3), "bending": (0, 2)},
    "linear simplex": _LINEAR,
    "linear box": _LINEAR | {"unchecked": (0, 0.9)},
    "quadratic simplex": _QUADRATIC | {"joint": (0.2, 0.7)},
    "quadratic box": _QUADRATIC | {"pull": (0, 1.3), "flattening": (0.25, 0)},
    "linear shell": _SHELL | {"kink": (0.1, 0.5), "spread": (0, 0.5)},
    "quadratic simplex shell": _SHELL | {"kink": (0.1, 0.3)},
    "quadratic box shell": _SHELL | {"kink": (0.05, 0.1)},
}


def quantile_fit(signs, errors, scales, quantile):
    """Weights of no less than 0, under which `signs` @ weights bounds most of the errors."""
    count, width = signs.shape
    relative = signs / scales[:, None]
    costs = np.concatenate([(1 - quantile) * relative.sum(axis=0) + 1e-9, np.ones(count)])
    shortfalls = sparse.hstack([sparse.csr_array(relative), sparse.eye(count)])
    return linprog(
        costs,
        A_ub=-shortfalls,
        b_ub=-errors / scales,
        bounds=[(0, MOST)] * width + [(0, None)] * count,
    ).x[:width]


def fit_family(family, chosen):
    """(2, len(LEAST[family]))"""
    least = np.transpose(list(LEAST[family].values()))
    if not chosen:
        return least
    means = np.array([trial.signs.sum(axis=0) for trial in chosen])
    signs, rough = means[:, columns(LEAST[family])], means[:, columns(["jump", "kink"])].sum(axis=1)
    factors = np.array([trial.truth ** (1 / trial.m) for trial in chosen])
    # Each mesh counts alike, whether its error is large or small.
    scales = FLOOR + 0.2 * rough + 0.3 * np.abs(np.log(factors)).clip(0, 0.3)
    errors = np.array([1 / factors - 1, 1 - 1 / factors]).clip(max=0.25)
    left = errors - 0.8 * FLOOR - least @ signs.T
    return least + np.array([quantile_fit(signs, side, scales, QUANTILES[family]) for side in left])


def columns(names):
    return [list(INDICATORS).index(name) for name in names]


def fit(found):
    table = np.zeros((len(SIDES), len(FAMILIES), len(INDICATORS)))
    for index, family in enumerate(FAMILIES):
        chosen = [trial for trial in found if trial.family == family]
        table[:, index, columns(LEAST[family])] = fit_family(family, chosen)
    return table.round(3)


def tune(found):
    save(fit(found))
    parts = {trial.row["part"] for trial in found}
    report(found, {part: fit([t for t in found if t.row["part"] != part]) for part in parts})


def save(table):
    lines = [f"family,indicator,{','.join(SIDES)}"]
    for index, family in enumerate(FAMILIES):
        for name, (low, high) in zip(INDICATORS, table[:, index].T, strict=True):
            lines += [f"{family},{name},{low:g},{high:g}"] if low or high else []
    TABLE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    tune(list(trials(sys.argv[1:])))
