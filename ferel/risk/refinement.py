"""Refines a law, in time and in crack orientation, until its integral meets the tolerance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ferel.errors import InputError
from ferel.field.domain import Domain
from ferel.flaws.population import Flaws
from ferel.risk.integrator import Integral, integrate
from ferel.risk.laws import Effort, Scaled, criterion_of, scaled_law
from ferel.risk.service import Service

ORIENTED = 1e-3  # what an average over crack orientations may add to rtol
_LEVELS = (0.67, 1.0, 1.5, 2.2, 3.3, 5.0)  # of the rule over orientations


@dataclass(frozen=True, eq=False)
class Refined:
    scaled: Scaled
    integral: Integral
    effort: Effort
    error: float  # relative, from all sources
    tolerance: float  # that was aimed at

    @property
    def log_risk(self) -> float:
        if not self.integral.total:
            return -math.inf
        return math.log(self.integral.total) + self.scaled.log_factor


def refined_integral(flaws: Flaws, domain: Domain, service: Service, rtol: float) -> Refined:
    effort = Effort(level=_LEVELS[0], tolerance=_within_reach(flaws, 0.1 * rtol))
    if scaled_law(flaws, domain, service, effort).has_levels:
        refined = _in_orientation(flaws, domain, service, rtol)
    else:
        refined = _in_time(flaws, domain, service, rtol, effort)
    tolerance = rtol + ORIENTED if criterion_of(flaws, domain).oriented else rtol
    error = refined.error
    if not refined.integral.total and is_screened(flaws, domain, service):
        error = 0.0
    elif refined.integral.total and error > tolerance:
        error /= 1 - min(error, 0.9)  # relative to the true risk, which may be that much lower
    return replace(refined, error=error, tolerance=tolerance)


def is_screened(flaws: Flaws, domain: Domain, service: Service) -> bool:
    """Whether the proof is the service itself at no less a factor, which leaves no risk at all."""
    loading = domain.part.loading
    if flaws.crack_growth or service.proof_factor < service.load_factor:
        return False
    if loading.proofs != len(loading.service):
        return False
    for proof, state in enumerate(loading.service):
        pairs = [(loading.layers[proof], loading.layers[state])]
        if loading.heated:
            pairs.append((loading.temperatures(proof), loading.temperatures(state)))
        if not all(np.array_equal(a[domain.rows], b[domain.rows]) for a, b in pairs):
            return False
    return True


def _within_reach(flaws: Flaws, tolerance: float) -> float:
    """The work on the integral of crack growth goes as the inverse root of its tolerance."""
    return max(tolerance, 1e-7 if flaws.crack_growth else 1e-9)


def _in_space(
    flaws: Flaws, domain: Domain, service: Service, rtol: float, effort: Effort
) -> Refined:
    for headroom in 16.0 ** np.arange(14):  # between the nodes the stress may be far higher
        effort = replace(effort, headroom=float(headroom))
        scaled = scaled_law(flaws, domain, service, effort)
        integral = integrate(domain, scaled.law, rtol)
        if math.isfinite(integral.total + integral.error):
            error = integral.error + scaled.error if integral.total else integral.error
            return Refined(scaled, integral, effort, error, rtol)
    raise InputError("the stress cannot be integrated: check it for absurd values.")


def _in_time(
    flaws: Flaws, domain: Domain, service: Service, rtol: float, effort: Effort
) -> Refined:
    """The tolerance in time is on the whole risk, of which a proof may leave little."""
    while True:
        refined = _in_space(flaws, domain, service, rtol, effort)
        error = refined.integral.error_in_time
        if error <= 0.5 * rtol or refined.error <= rtol:
            return refined
        tolerance = _within_reach(flaws, effort.tolerance * 0.2 * rtol / error)
        if tolerance > 0.5 * effort.tolerance:
            return refined
        effort = replace(effort, tolerance=tolerance)


def _change(coarse: Refined, fine: Refined) -> float:
    """Relative, and summed over the patches, so that changes of either sign do not cancel."""
    factor = math.exp(min(coarse.scaled.log_factor - fine.scaled.log_factor, 600))
    before, after = (np.concatenate(s.integral.values) for s in (coarse, fine))
    total = max(factor * coarse.integral.total, fine.integral.total)
    return float(np.abs(after - factor * before).sum() / total) if total else 0.0


def _in_orientation(flaws: Flaws, domain: Domain, service: Service, rtol: float) -> Refined:
    """Two rules may agree by chance, so the error comes from the last three."""
    share = rtol + 0.2 * ORIENTED  # of space and time
    effort = Effort(level=_LEVELS[0], tolerance=_within_reach(flaws, 0.1 * share))
    refined, changes = _in_time(flaws, domain, service, share, effort), []
    for level in _LEVELS[1:]:
        coarse = refined
        refined = _in_time(flaws, domain, service, share, replace(coarse.effort, level=level))
        changes.append(_change(coarse, refined))
        if len(changes) < 2:
            continue
        error = refined.error + max(2 * changes[-1], 0.5 * changes[-2])
        if error - refined.error <= rtol + ORIENTED - min(refined.error, share):
            break
    return replace(refined, error=error)
