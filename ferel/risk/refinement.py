"""Refines a law, in time and in crack orientation, until its integral meets the tolerance."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ferel.errors import InputError
from ferel.field.domain import Domain
from ferel.flaws.criteria import PIA
from ferel.flaws.population import Flaws
from ferel.risk.integrator import Integral, integrate
from ferel.risk.laws import Effort, Scaled, criterion_of, scaled_law
from ferel.risk.sample import drawn, error_for_a_pull, unseen_error, would_serve
from ferel.risk.service import Service

ORIENTED = 1e-3  # what an average over crack orientations may add to rtol
_LEVELS = (0.45, 0.67, 1.0, 1.5, 2.2, 3.3, 5.0)  # of the rule over orientations
_ROUGH = 0.25  # the level that shows where the risk is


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
    effort = Effort(level=_ROUGH, tolerance=_within_reach(flaws, 0.1 * rtol))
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
    """With the coarsest rule over cracks that is good enough on a sample of the risk."""
    share = rtol + 0.2 * ORIENTED  # of space and time
    sample = _sample(flaws, domain, service)
    if sample is None:
        tried, error = _ever_finer(flaws, domain, service, share, _LEVELS[1:])
        return replace(tried[-1], error=tried[-1].error + error)
    unseen = partial(unseen_error, flaws, domain)
    first = next((i for i in range(3) if unseen(_LEVELS[i]) < 0.5 * ORIENTED), 3)
    tried, error = _ever_finer(flaws, sample, service, share, _LEVELS[first:])
    errors = [error + 2 * _change(one, tried[-1]) + unseen(one.effort.level) for one in tried]
    best = next((i for i, own in enumerate(errors) if own <= 0.8 * ORIENTED), -1)
    refined = _in_time(flaws, domain, service, share, tried[best].effort)
    return replace(refined, error=refined.error + errors[best])


def _ever_finer(
    flaws: Flaws, domain: Domain, service: Service, rtol: float, levels: tuple[float, ...]
) -> tuple[list[Refined], float]:
    """Two rules may agree by chance, so the error of the finest comes from the last three."""
    effort = Effort(level=levels[0], tolerance=_within_reach(flaws, 0.1 * rtol))
    tried: list[Refined] = []
    for level in levels:
        tried.append(_in_time(flaws, domain, service, rtol, replace(effort, level=level)))
        effort = tried[-1].effort
        if len(tried) > 2:
            error = max(2 * _change(*tried[-2:]), 0.5 * _change(*tried[-3:-1]))
            if error <= 0.8 * ORIENTED:
                break
    return tried, error


def _sample(flaws: Flaws, domain: Domain, service: Service) -> Domain | None:
    """PIA gives most to the narrow peaks over the cracks, which a rough rule may not see at all."""
    if not would_serve(flaws, domain):
        return None
    level = _ROUGH if error_for_a_pull(flaws, domain, _ROUGH) < 0.7 else _LEVELS[0]
    rough = [
        _in_space(one, domain, service, 0.3, Effort(level, 1e-2)).integral
        for one in (flaws, flaws.changed(criterion=PIA))
    ]
    return drawn(domain, rough) if all(integral.total for integral in rough) else None
