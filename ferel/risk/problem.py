"""A part with its flaws and its service, and that problem solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferel.errors import InputError
from ferel.field.domain import Domain, domain
from ferel.field.field import StressField
from ferel.field.part import Part
from ferel.flaws.population import Flaws
from ferel.risk.hotspots import HotSpot, hot_spots
from ferel.risk.population_risk import PopulationRisk, population_risk, probability
from ferel.risk.service import Service


@dataclass(frozen=True, eq=False)
class Problem:
    part: Part
    flaws: tuple[Flaws, ...]
    domains: tuple[Domain, ...]  # one for each of the flaws
    service: Service
    rtol: float
    # The laws can only scale a stress. So a fixed one, or a factor below 0, is applied to the part
    # beforehand, and this is the part without that.
    unloaded: Part | None = None

    @classmethod
    def of(cls, part: Part, flaws: Sequence[Flaws], service: Service, rtol: float) -> "Problem":
        if not any(population.crack_growth for population in flaws):
            if service.names_a_duration:
                raise InputError(
                    "a life, cycles or a proof time need --crack-growth, or they change nothing."
                )
        elif obstacle := service.obstacle_to_growth(part.loading):
            raise InputError(obstacle)
        unloaded = None
        if part.loading.fixed or service.load_factor < 0:
            unloaded, part = part, part.applied(service.proof_factor, service.load_factor)
        is_table = part.field.dim == 0  # only there does the criterion change the domain
        keys = [(f.kind, is_table and f.criterion.oriented, (f.region, f.exclude)) for f in flaws]
        parts = {place: part.within(*place) for place in dict.fromkeys(key[2] for key in keys)}
        domains = {key: domain(parts[key[2]], *key[:2]) for key in dict.fromkeys(keys)}
        return cls(part, tuple(flaws), tuple(domains[key] for key in keys), service, rtol, unloaded)

    @property
    def fixed(self) -> StressField | None:
        return self.unloaded.loading.fixed if self.unloaded else None

    @property
    def applied(self) -> "Problem":
        """The same problem, with factors that are on the whole stress that `part` holds."""
        if self.unloaded is None:
            return self
        service = replace(self.service, load_factor=1.0, proof_factor=1.0)
        return replace(self, service=service, unloaded=None)

    @property
    def grows(self) -> bool:
        return any(flaws.crack_growth for flaws in self.flaws)

    @property
    def has_proof(self) -> bool:
        return self.part.loading.proofs > 0

    @property
    def is_power_law(self) -> bool:
        """Whether each population's risk goes as the load to the power m."""
        plain = not any(flaws.threshold or flaws.by_temperature for flaws in self.flaws)
        return plain and not (self.grows or self.has_proof or self.unloaded)

    def under(self, **service: Any) -> "Problem":
        """With other values in its `Service`."""
        other = replace(self.service, **service)
        if self.unloaded or other.load_factor < 0:
            return Problem.of(self.unloaded or self.part, self.flaws, other, self.rtol)
        return replace(self, service=other)

    def roughly(self, rtol: float) -> "Problem":
        return replace(self, rtol=max(self.rtol, rtol))

    def proof_alone(self) -> "Problem":
        service = self.applied.service
        return replace(
            self.applied,
            part=replace(self.part, loading=self.part.loading.proof_alone()),
            domains=tuple(own.proof_alone() for own in self.domains),
            service=Service(load_factor=service.proof_factor, life=service.proof_time),
        )

    def solve(self) -> "Solution":
        service, pairs = self.applied.service, zip(self.flaws, self.domains, strict=True)
        return Solution(self, tuple(population_risk(*p, service, self.rtol) for p in pairs))


@dataclass(frozen=True)
class Moment:
    """The risk of having failed by the end of a step. `time` is in seconds."""

    step: int
    time: float | None
    risk: float
    failure_probability: float


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    populations: tuple[PopulationRisk, ...]

    @property
    def part(self) -> Part:
        return self.problem.part

    @property
    def risk(self) -> float | None:
        """None if a population has no sigma0."""
        risks = [p.risk for p in self.populations if p.risk is not None]
        return math.fsum(risks) if len(risks) == len(self.populations) else None

    @property
    def failure_probability(self) -> float | None:
        return probability(self.risk)

    @property
    def log_risks(self) -> np.ndarray:
        """(populations,) for the questions that have no answer without them."""
        if self.risk is None:
            raise InputError(
                "a probability needs sigma0 and ref for every population, and not m alone."
            )
        return np.array([p.log_risk for p in self.populations])

    @property
    def log_risk(self) -> float:
        return float(np.logaddexp.reduce(self.log_risks))

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        return hot_spots(self.populations)

    @cached_property
    def history(self) -> tuple[Moment, ...]:
        if self.risk is None or not all(len(p.integral.by_step) for p in self.populations):
            return ()
        shares = [
            (p.risk or 0) * p.integral.by_step / (p.integral.total or 1) for p in self.populations
        ]
        risks = np.maximum.accumulate(np.sum(shares, axis=0).clip(0, self.risk)).tolist()
        risks[-1] = self.risk
        rows = zip(self.part.loading.steps, self.part.loading.times, risks, strict=True)
        return tuple(Moment(step, time, risk, -math.expm1(-risk)) for step, time, risk in rows)

    @property
    def governing_step(self) -> int | None:
        if not self.history:
            return None
        added = np.diff([0, *(moment.risk for moment in self.history)])
        return self.history[int(added.argmax())].step
