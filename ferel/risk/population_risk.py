"""The risk of one flaw population, converged in space, in time and in crack orientation."""

import math
from dataclasses import dataclass, field
from typing import Any

from ferel.field.domain import Domain
from ferel.flaws.population import Flaws
from ferel.kernels.law import Law
from ferel.risk import parameters
from ferel.risk.convergence import solve
from ferel.risk.integrator import Integral
from ferel.risk.service import Service

LOG_LARGEST = math.log(1e300)


def probability(risk: float | None) -> float | None:
    return None if risk is None else -math.expm1(-risk)


@dataclass(frozen=True, eq=False)
class PopulationRisk:
    """The result for one flaw population, for the whole part, in the field's units.

    Attributes
    ----------
    risk, failure_probability : None if the flaws have no sigma0.
    size : the area or the volume.
    effective_size : the size that has the same risk under a brief, uniform, uniaxial `max_stress`.
        In a temperature field, that is at the part's temperature where this stress is worst.
    max_stress : the largest principal stress that these flaws see at a node; 0 if none is tensile.
    quadrature_error : an upper estimate of the relative error in risk and effective size.
        It is 1 for a risk of 0 that could not be confirmed.
    tolerance : the relative error that was aimed at.
    """

    flaws: Flaws
    size: float
    effective_size: float
    max_stress: float
    quadrature_error: float
    tolerance: float = field(repr=False)
    log_risk: float | None = field(repr=False)  # keeps what a risk would lose to underflow
    domain: Domain = field(repr=False)
    law: Law = field(repr=False)
    integral: Integral = field(repr=False)

    @property
    def kind(self) -> str:
        return self.flaws.kind

    @property
    def m(self) -> float:
        return self.flaws.m

    @property
    def converged(self) -> bool:
        """Whether the stated error meets the tolerance in force."""
        return self.quadrature_error <= self.tolerance

    @property
    def risk(self) -> float | None:
        return None if self.log_risk is None else math.exp(min(self.log_risk, LOG_LARGEST))

    @property
    def failure_probability(self) -> float | None:
        return probability(self.risk)

    def to_dict(self) -> dict[str, Any]:
        keys = "kind m risk failure_probability size effective_size max_stress quadrature_error"
        given = {
            key: getattr(self.flaws, key)
            for key in ("name", "sigma0", "ref", "threshold", "criterion")
        }
        return {key: getattr(self, key) for key in keys.split()} | {
            key: None if value is None else str(value) for key, value in given.items()
        }


def _effective_size(flaws: Flaws, domain: Domain, stress: float, log_risk: float) -> float:
    uniform = parameters.at_nodes(flaws, domain).largest_log_risk(stress)
    if uniform == -math.inf:
        return 0.0
    return math.exp(min(log_risk + parameters.log_ref(flaws, domain) - uniform, LOG_LARGEST))


def population_risk(flaws: Flaws, domain: Domain, service: Service, rtol: float) -> PopulationRisk:
    solution = solve(flaws, domain, service, rtol)
    stress = domain.extremes[0] * service.load_factor
    return PopulationRisk(
        flaws=flaws,
        size=solution.integral.size,
        effective_size=_effective_size(flaws, domain, stress, solution.log_risk),
        max_stress=stress,
        quadrature_error=solution.error,
        tolerance=solution.tolerance,
        log_risk=solution.log_risk if flaws.sigma0 else None,
        domain=domain,
        law=solution.scaled.law,
        integral=solution.integral,
    )
