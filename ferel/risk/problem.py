"""A part with its flaws and its load: what can be integrated, at this load or at another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ferel.errors import Notice
from ferel.field.domain import Domain, domain
from ferel.field.part import Part
from ferel.flaws.population import Flaws
from ferel.risk.population_risk import PopulationRisk, population_risk
from ferel.risk.service import Service
from ferel.units import number


def total_risk(populations: Sequence[PopulationRisk]) -> float | None:
    risks = [p.risk for p in populations if p.risk is not None]
    return math.fsum(risks) if len(risks) == len(populations) else None


@dataclass(frozen=True, eq=False)
class Problem:
    part: Part
    flaws: tuple[Flaws, ...]
    domains: tuple[Domain, ...]  # one for each of the flaws
    service: Service
    rtol: float
    warnings: tuple[Notice, ...] = ()  # from reading the states

    @classmethod
    def of(
        cls,
        part: Part,
        flaws: Sequence[Flaws],
        service: Service,
        rtol: float,
        warnings: tuple[Notice, ...] = (),
    ) -> "Problem":
        service.check(part.loading, any(f.crack_growth for f in flaws))
        keys = [(f.kind, (f.region, f.exclude)) for f in flaws]
        parts = {place: part.within(*place) for _, place in dict.fromkeys(keys)}
        domains = {(kind, place): domain(parts[place], kind) for kind, place in dict.fromkeys(keys)}
        rtol = number(rtol, "rtol", 1e-16, 0.5)
        return cls(part, tuple(flaws), tuple(domains[key] for key in keys), service, rtol, warnings)

    @property
    def is_power_law(self) -> bool:
        """Whether each population's risk goes as the load to the power m."""
        plain = not any(f.threshold or f.crack_growth or f.by_temperature for f in self.flaws)
        return plain and not self.part.loading.proofs

    def changed(self, **values: Any) -> "Problem":
        """With other values of its own fields, or of those of its service."""
        own = {key: values.pop(key) for key in values.keys() & vars(self).keys()}
        return replace(self, service=replace(self.service, **values), **own)

    def proof_alone(self) -> "Problem":
        loading, service = self.part.loading.proof_alone(), self.service
        return replace(
            self,
            part=replace(self.part, given=loading),
            domains=tuple(found.under(loading) for found in self.domains),
            service=Service(load_factor=service.proof_factor, life=service.proof_time),
        )

    def solve(self, **changes: Any) -> tuple[PopulationRisk, ...]:
        problem = self.changed(**changes)
        return tuple(
            population_risk(flaws, domain, problem.service, problem.rtol)
            for flaws, domain in zip(problem.flaws, problem.domains, strict=True)
        )
