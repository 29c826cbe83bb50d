"""The risk of one flaw population, converged in space, in time and in crack orientation."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ferel.errors import InputError
from ferel.field.domain import Domain
from ferel.flaws.population import Flaws
from ferel.kernels.law import Law
from ferel.risk import laws
from ferel.risk.integrator import Integral, integrate
from ferel.risk.orientation import TOLERANCE
from ferel.risk.service import Service

_LEVELS = (1.0, 1.5, 2.2, 3.3, 5.0)  # of refinement in crack orientation and in time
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
    max_stress : the largest principal stress that these flaws see at a node; 0 if none is tensile.
    quadrature_error : an upper estimate of the relative error in risk and effective size.
    """

    flaws: Flaws
    size: float
    effective_size: float
    max_stress: float
    quadrature_error: float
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


def _at_level(
    flaws: Flaws, domain: Domain, service: Service, rtol: float, level: float
) -> tuple[laws.Scaled, Integral]:
    for headroom in 16.0 ** np.arange(14):  # between the nodes the stress may be far higher
        scaled = laws.scaled_law(flaws, domain, service, level, float(headroom))
        integral = integrate(domain, scaled.law, rtol)
        if math.isfinite(integral.total + integral.error):
            return scaled, integral
    raise InputError("the stress cannot be integrated: check it for absurd values.")


def _converged(
    flaws: Flaws, domain: Domain, service: Service, rtol: float
) -> tuple[laws.Scaled, Integral, float]:
    """Also the error of the law itself, from its last refinement."""
    scaled, integral = _at_level(flaws, domain, service, rtol, _LEVELS[0])
    error = scaled.error
    for level in () if scaled.exact else _LEVELS[1:]:
        before = integral.total, scaled.log_factor
        scaled, integral = _at_level(flaws, domain, service, rtol, level)
        previous = before[0] * math.exp(min(before[1] - scaled.log_factor, 600))
        error = 2 * abs(integral.total - previous) / (max(integral.total, previous) or 1)
        if error < max(1.6 * TOLERANCE, rtol):
            break
    return scaled, integral, error


def population_risk(flaws: Flaws, domain: Domain, service: Service, rtol: float) -> PopulationRisk:
    scaled, integral, error = _converged(flaws, domain, service, rtol)
    peak, threshold = domain.extremes[0], laws.threshold_of(flaws, domain)
    # Fixed crack normals blur the line between open and closed, even with no tension at all.
    seen = integral.total and (peak or scaled.exact)
    log_risk = math.log(integral.total) + scaled.log_factor if seen else -math.inf
    stress, effective_size = peak * service.load_factor, 0.0
    if stress > threshold:
        uniform = flaws.m * (math.log(stress - threshold) - laws.log_scale(flaws, domain))
        effective_size = math.exp(
            min(log_risk + laws.log_ref(flaws, domain) - uniform, LOG_LARGEST)
        )
    return PopulationRisk(
        flaws,
        integral.size,
        effective_size,
        stress,
        integral.error + error,
        log_risk if flaws.sigma0 else None,
        domain,
        scaled.law,
        integral,
    )
