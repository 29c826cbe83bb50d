"""The risk of one flaw population, converged in space, in time and in crack orientation."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ferel.field.domain import Domain
from ferel.flaws.population import Flaws
from ferel.kernels.law import Law
from ferel.risk import parameters
from ferel.risk.integrator import Integral
from ferel.risk.refinement import refined_integral
from ferel.risk.service import Service

LOG_LARGEST = math.log(1e300)


def probability(risk: float | None) -> float | None:
    return None if risk is None else -math.expm1(-risk)


def probabilities(log_risks: ArrayLike) -> np.ndarray:
    return -np.expm1(-np.exp(np.minimum(log_risks, 50)))


@dataclass(frozen=True, eq=False)
class PopulationRisk:
    """The figures of `api.result.Population`, with the integral that they come from."""

    flaws: Flaws
    size: float
    effective_size: float
    max_stress: float
    quadrature_error: float
    tolerance: float  # the relative error that was aimed at
    log_amount: float  # ln risk; without sigma0, for one stress unit at one unit of size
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
    def log_risk(self) -> float | None:
        """Keeps what a risk would lose to underflow."""
        return self.log_amount if self.flaws.sigma0 else None

    @property
    def risk(self) -> float | None:
        return None if self.log_risk is None else math.exp(min(self.log_risk, LOG_LARGEST))

    @property
    def failure_probability(self) -> float | None:
        return probability(self.risk)


def _effective_size(flaws: Flaws, domain: Domain, stress: float, log_risk: float) -> float:
    uniform = parameters.at_nodes(flaws, domain).largest_log_risk(stress)
    if uniform == -math.inf:
        return 0.0
    return math.exp(min(log_risk + parameters.log_ref(flaws, domain) - uniform, LOG_LARGEST))


def population_risk(flaws: Flaws, domain: Domain, service: Service, rtol: float) -> PopulationRisk:
    refined = refined_integral(flaws, domain, service, rtol)
    stress = domain.extremes[0] * service.load_factor
    return PopulationRisk(
        flaws=flaws,
        size=refined.integral.size,
        effective_size=_effective_size(flaws, domain, stress, refined.log_risk),
        max_stress=stress,
        quadrature_error=refined.error,
        tolerance=refined.tolerance,
        log_amount=refined.log_risk,
        domain=domain,
        law=refined.scaled.law,
        integral=refined.integral,
    )
