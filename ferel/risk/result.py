"""What an analysis returns."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ferel.checks.doubts import doubts
from ferel.errors import Notice
from ferel.risk import summary
from ferel.risk.hotspots import HotSpot, hot_spots
from ferel.risk.population_risk import PopulationRisk, probability
from ferel.risk.problem import Problem, total_risk
from ferel.text import Printable
from ferel.units import Units

# The answers to questions that were not asked are None, and are left out of `to_dict`.
_OPTIONAL = (
    "target_pf",
    "allowable_load_factor",
    "required_proof_factor",
    "allowable_life",
    "allowable_cycles",
    "proof_failure_probability",
    "pia_failure_probability",
    "governing_step",
    "confidence",
    "failure_probability_bounds",
    "allowable_load_factor_lower",
    "coupons_to_halve_interval",
)


@dataclass(frozen=True)
class Moment:
    """The risk of having failed by the end of a step. `time` is in seconds."""

    step: int
    time: float | None
    risk: float
    failure_probability: float


@dataclass(frozen=True, eq=False, repr=False)
class Result(Printable):
    """The failure probability of a part. `print` it for a summary.

    Attributes
    ----------
    failure_probability, risk : over all populations; None if any of them has no sigma0.
    populations : one `PopulationRisk` for each of the flaws, in the order given.
    hot_spots : up to five, each with its `cell`, `position`, `share` and `kind`.
    allowable_load_factor : on the file's stresses, at which the probability is `target_pf`.
    required_proof_factor, allowable_life, allowable_cycles : for `target_pf`; life in seconds.
    proof_failure_probability : the share of parts that the proof breaks. The rest is of survivors.
    history, governing_step : the Pf up to each step of a history, and the step that adds the most.
    failure_probability_bounds : two-sided at `confidence`, for the scatter of the coupon sample.
    allowable_load_factor_lower : the factor at which the upper bound is `target_pf`.
    coupons_to_halve_interval : about how many in all would halve the bounds' logarithmic width.
    warnings : each has a `code` and a `message`. A sound model has none.
    notes : sentences on the material that was used.
    """

    populations: tuple[PopulationRisk, ...]
    _problem: Problem
    material: str | None = None
    notes: tuple[str, ...] = ()
    target_pf: float | None = None
    allowable_load_factor: float | None = None
    required_proof_factor: float | None = None
    allowable_life: float | None = None
    allowable_cycles: float | None = None
    proof_failure_probability: float | None = None
    pia_failure_probability: float | None = None
    confidence: float | None = None
    failure_probability_bounds: tuple[float, float] | None = None
    allowable_load_factor_lower: float | None = None
    coupons_to_halve_interval: int | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Result":
        populations = problem.solve()
        broken = total_risk(problem.proof_alone().solve()) if problem.part.loading.proofs else None
        return cls(
            populations,
            problem,
            proof_failure_probability=probability(broken),
        )

    @property
    def units(self) -> Units:
        return self._problem.part.field.units

    @property
    def load_factor(self) -> float:
        return self._problem.service.load_factor

    @property
    def risk(self) -> float | None:
        return total_risk(self.populations)

    @property
    def failure_probability(self) -> float | None:
        return probability(self.risk)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """Worked out when first asked for, since the checks cost as much as the integral."""
        return doubts(self._problem, self.populations)

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        return hot_spots(self.populations)

    @cached_property
    def history(self) -> tuple[Moment, ...]:
        loading = self._problem.part.loading
        if self.risk is None or not all(len(p.integral.by_step) for p in self.populations):
            return ()
        shares = [
            (p.risk or 0) * p.integral.by_step / (p.integral.total or 1) for p in self.populations
        ]
        risks = np.maximum.accumulate(np.sum(shares, axis=0).clip(0, self.risk)).tolist()
        risks[-1] = self.risk
        return tuple(
            Moment(*row, -math.expm1(-row[2]))
            for row in zip(loading.steps, loading.times, risks, strict=True)
        )

    @property
    def governing_step(self) -> int | None:
        if not self.history:
            return None
        return self.history[
            int(np.diff([0, *(moment.risk for moment in self.history)]).argmax())
        ].step

    def to_dict(self) -> dict[str, Any]:
        """Plain data, the same as `ferel analyze --json` prints."""
        part = self._problem.part
        asked = {key: getattr(self, key) for key in _OPTIONAL if getattr(self, key) is not None}
        if self.target_pf and part.loading.proofs:  # null where no proof would do
            asked["required_proof_factor"] = self.required_proof_factor
        return {
            "failure_probability": self.failure_probability,
            "risk": self.risk,
            **{
                key: list(value) if isinstance(value, tuple) else value
                for key, value in asked.items()
            },
            "units": self.units.to_dict(),
            "warnings": [asdict(warning) for warning in self.warnings],
            "populations": [population.to_dict() for population in self.populations],
            "hot_spots": [
                asdict(spot) | {"position": list(spot.position)} for spot in self.hot_spots
            ],
            **({"history": [asdict(moment) for moment in self.history]} if self.history else {}),
            "material": self.material,
            "notes": list(self.notes),
            "load_factor": self.load_factor,
            "copies": part.copies,
            "source": asdict(part.field.source) | {"order": list(part.field.source.order)},
        }

    def summary(self) -> str:
        """The answer and its assumptions as plain text. Warnings appear by their codes."""
        return summary.text(self)

    def plot(self, **options: Any) -> Any:
        """Show the risk map with pyvista, whose `Plotter.show` takes the options.

        Where there is no OpenGL, this returns a matplotlib figure instead.
        """
        from ferel.report import picture  # the one step against the flow, for notebooks' sake

        return picture.show(self, **options)
