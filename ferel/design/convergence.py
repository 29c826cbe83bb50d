"""One case on several meshes: a convergence study."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ferel.design.study import Study
from ferel.errors import InputError, Notice
from ferel.mesh import ladder
from ferel.mesh.estimate import risk_range
from ferel.mesh.likeness import difference, difference_in_load, formal_order
from ferel.mesh.physics import widths
from ferel.mesh.survey import patch_rows
from ferel.risk.hotspots import importance, shares_by_domain
from ferel.risk.population_risk import LOG_LARGEST, probability
from ferel.text import Printable, aligned, at_least, at_most, figure, position, printable

_MIXED = (
    "The meshes have cells of different orders. A quadratic cell ranks as a linear one of a "
    "quarter of its size, and only meshes of the finest one's order were extrapolated."
)
_APART = 2.0  # two trusted ranges that miss each other by this factor are of different loads


@dataclass(frozen=True)
class MeshRow:
    """`cell_size` is where the risk is, in the field's unit of length."""

    file: str
    cell_size: float
    risk: float
    failure_probability: float


@dataclass(frozen=True, repr=False)
class Convergence(Printable):
    """The limit of a part's risk as its mesh is refined.

    Attributes
    ----------
    rows : one for each mesh, from the coarsest to the finest.
    order : the power of the cell size at which the error falls; None if it cannot be seen.
    risk, failure_probability : extrapolated; None if they grow without bound.
    risk_range, failure_probability_range : (low, high) estimates. Without a bound, the high risk is
        None and the high probability 1.
    verdict : "converged", "converging", "diverging" or "unclear", and `reason` says why.
    place : where the finest mesh has most of its error, or its singular peak.
    warnings : those of the finest mesh, and of the study.
    """

    rows: tuple[MeshRow, ...]
    order: float | None
    risk: float | None
    failure_probability: float | None
    risk_range: tuple[float, float | None]
    failure_probability_range: tuple[float, float]
    verdict: str
    reason: str
    place: tuple[float, ...]
    length_unit: str
    warnings: tuple[Notice, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, the same as `ferel converge --json` prints."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    def answers(self) -> list[list[str]]:
        low, high = self.failure_probability_range
        upper = "no bound" if self.risk_range[1] is None else at_least(high, 3)
        value = self.failure_probability
        return [
            ["Verdict", f"{self.verdict}: {self.reason}"],
            ["Extrapolated Pf", "there is no limit" if value is None else figure(value, 4)],
            ["Its range", f"{at_most(low, 3)} to {upper}"],
            ["Observed order", "not seen" if self.order is None else f"{self.order:.2g}"],
        ]

    def table(self) -> list[list[str]]:
        rows = [
            [printable(row.file), figure(row.cell_size, 3), figure(row.failure_probability, 4)]
            for row in self.rows
        ]
        return [["Mesh", f"Cell size ({self.length_unit})", "Failure probability"], *rows]

    def summary(self) -> str:
        return f"{aligned(self.answers())}\n\n{aligned(self.table())}"


def converged(studies: Sequence[Study], names: Sequence[str]) -> tuple[Convergence, Study]:
    """And the study of the finest mesh."""
    for study, name in zip(studies, names, strict=True):
        _require_risk(study, name)
    clouds = [_Cloud.of(study) for study in studies]
    degrees = [formal_order(study.solution.part) for study in studies]
    # A coarse mesh may have its risk in the wrong place, so all are measured where the best has it.
    best = min(
        zip(clouds, degrees, strict=True), key=lambda pair: pair[0].size_at(pair[0]) / pair[1] ** 2
    )[0]
    sizes = [cloud.size_at(best) for cloud in clouds]
    order = sorted(range(len(studies)), key=lambda i: (-sizes[i] / degrees[i] ** 2, names[i]))
    finest = studies[order[-1]]
    for i in order[:-1]:
        if reason := difference(studies[i].solution, finest.solution) or _other_load(
            studies[i], finest
        ):
            raise InputError(f"{names[i]} is not the same part as {names[order[-1]]}: {reason}.")
    if max(sizes) < 1.1 * min(sizes) and len(set(degrees)) == 1:
        raise InputError(
            "where the risk is, these meshes have cells of one size. Refine there by a factor of "
            "1.5 or more."
        )

    populations, log_risk = finest.solution.populations, finest.solution.log_risk
    m = float(importance(populations) @ [p.m for p in populations])
    rungs = [_rung(studies[i], sizes[i], degrees[i], m, log_risk) for i in order]
    found = ladder.limit(rungs, m)

    def risk_of(value: float) -> float:
        if not 0 < value < math.inf:
            return value
        return math.exp(min(log_risk + m * math.log(value), LOG_LARGEST))

    risk, low, high = (
        None if found.value is None else risk_of(found.value),
        risk_of(found.low),
        risk_of(found.high),
    )
    pairs = zip(populations, finest.mesh_errors, strict=True)
    place = max(((p.log_risk or 0, i, e.place) for i, (p, e) in enumerate(pairs) if e))[2]
    field, reason = finest.solution.part.field, found.reason
    warnings = [
        w for w in finest.warnings if w.code != "coarse-mesh" or found.verdict != "converged"
    ]
    words = position(place, np.ptp(field.bounds))
    if found.verdict == "unclear":
        reason += f", above all near ({words})"
    if found.verdict == "diverging":
        reason += f", at ({words})"
        message = (
            f"At ({words}) the stress grows as the cells shrink, as at a sharp inside corner or a "
            "point load. Model the real radius or contact."
        )
        warnings.append(Notice("diverging", message))
    rows = [(names[i], sizes[i], studies[i].solution.risk or 0.0) for i in order]
    result = Convergence(
        rows=tuple(MeshRow(*row, -math.expm1(-row[2])) for row in rows),
        order=found.order,
        risk=risk,
        failure_probability=probability(risk),
        risk_range=(low, high if high < math.inf else None),
        failure_probability_range=(-math.expm1(-low), -math.expm1(-high)),
        verdict=found.verdict,
        reason=reason,
        place=tuple(place.tolist()),
        length_unit=field.units.length,
        warnings=tuple(warnings),
        notes=finest.choice.notes + (_MIXED,) * (len(set(degrees)) > 1),
    )
    return result, finest


def _require_risk(study: Study, name: str) -> None:
    if study.solution.part.field.dim == 0:
        raise InputError(f"{name}: an element table has no cells whose size could be measured.")
    if study.solution.log_risk == -math.inf or not any(study.mesh_errors):
        raise InputError(
            f"{name}: its risk is 0, from which nothing can be extrapolated. Leave it out."
        )


def _rung(study: Study, size: float, degree: int, m: float, log_unit: float) -> ladder.Rung:
    solution, errors = study.solution, study.mesh_errors
    shares = importance(solution.populations)
    known = [
        (share, error)
        for share, error in zip(shares, errors, strict=True)
        if error and share and not error.is_negligible
    ]
    low, high = (sum(share * error.factors[end] for share, error in known) for end in (0, 1))
    value = math.exp((solution.log_risk - log_unit) / m)
    return ladder.Rung(
        size=size,
        value=value,
        low=value * low ** (1 / m),
        high=value * high ** (1 / m),
        roughness=sum(share * error.parts.sum() for share, error in known) + 1e-12,
        formal_order=degree,
        at_peak=any(error.peak for share, error in known if share > 0.1),
        at_hollow=any(error.at_hollow for _, error in known),
        at_crease=any(error.at_crease for share, error in known if share > 0.1),
    )


def _other_load(study: Study, finest: Study) -> str | None:
    if reason := difference_in_load(study.solution.part, finest.solution.part):
        return reason
    ranges = [risk_range(one.solution, one.mesh_errors) for one in (study, finest)]
    lows, highs = np.transpose([ends or (0, math.inf) for ends in ranges])
    if (highs > 2 * lows).any() or lows.max() < _APART * highs.min():
        return None
    risks = " and ".join(figure(one.solution.risk, 3) for one in (study, finest))
    return f"both look fine and their risks are {risks}, so the loads differ or one misses a peak"


@dataclass(frozen=True, eq=False)
class _Cloud:
    """A mesh's cells as points."""

    centres: np.ndarray
    sizes: np.ndarray  # the side of a cube, or a square, like the cell
    shares: np.ndarray  # of the risk

    @classmethod
    def of(cls, study: Study) -> "_Cloud":
        field, populations = study.solution.part.field, study.solution.populations
        rows = np.concatenate([block.rows for block in field.blocks])
        owners, shares = {p.domain: p for p in populations}, np.zeros(rows.max() + 1)
        for domain, own in shares_by_domain(populations).items():
            shares += np.bincount(patch_rows(owners[domain]), own, len(shares))
        sizes = [
            widths(b.element, field.points[b.nodes[:, : b.element.corners]]).prod(axis=1)
            ** (1 / b.element.dim)
            for b in field.blocks
        ]
        centres = [block.centres(field.points) for block in field.blocks]
        return cls(np.concatenate(centres), np.concatenate(sizes), shares[rows])

    def size_at(self, other: "_Cloud") -> float:
        """The geometric mean of the sizes where the other has its risk."""
        from scipy.spatial import KDTree

        notable = np.flatnonzero(other.shares > 1e-2 / len(other.shares))
        nearest = KDTree(self.centres).query(other.centres[notable])[1]
        return math.exp(
            np.average(np.log(self.sizes[nearest].clip(1e-300)), weights=other.shares[notable])
        )
