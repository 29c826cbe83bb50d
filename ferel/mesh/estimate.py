"""How far each population's risk may be from the true one, judged from its one mesh."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ferel.mesh.hollows import Hollows
from ferel.mesh.indicators import FAMILIES, INDICATORS
from ferel.mesh.shares import notable_cells
from ferel.mesh.singularity import Peak, singular_peak
from ferel.mesh.survey import Sample, Survey, Surveyors, sampled, surveys
from ferel.mesh.weights import stress_factors, weights
from ferel.risk.population_risk import LOG_LARGEST, PopulationRisk
from ferel.risk.problem import Problem, Solution
from ferel.risk.refinement import is_screened

_AT_CREASE = 0.03  # of the risk
HIDDEN = 0.5  # of the risk, from which a hollow leaves it without a bound
_ROUGH = 1e-2  # the tolerance of the risk at each end of the range


@dataclass(frozen=True, eq=False)
class MeshError:
    """Of one population."""

    factors: tuple[float, float]  # the true risk over the computed one; the high may be infinite
    risks: tuple[float, float]  # the range of the true risk, if there is a sigma0
    signs: np.ndarray  # (families, indicators) risk-weighted means, over that of σ1
    place: np.ndarray  # (3,) where most of the error is
    wall_share: float  # of the error, in cells that span a wall
    peak: Peak | None  # a singular one, as the stress shows it
    at_hollow: bool  # whether a hole or a fillet that is smaller than its cells may hide much
    is_negligible: bool  # beside the other populations, even at three times its stress
    at_crease: bool  # whether much of the risk is at a sharp inside corner, which is singular too

    @property
    def parts(self) -> np.ndarray:
        """(families, indicators) what each adds to the width of the range."""
        return weights().sum(axis=0) * self.signs


def cell_errors(survey: Survey) -> np.ndarray:
    """(n,) the width of the range on each cell's stress."""
    return (weights().sum(axis=0)[survey.families] * survey.values).sum(axis=1)


def mesh_errors(solution: Solution, surveyors: Surveyors) -> tuple[MeshError | None, ...]:
    """None where nothing can be said: for an element table, and where there is no tension."""
    if solution.part.field.dim == 0 or not solution.problem.applied.service.load_factor:
        return (None,) * len(solution.populations)
    populations = solution.populations
    samples = [sampled(*notable_cells(population)) for population in populations]
    surveyed = surveys(surveyors, populations, [sample.rows for sample in samples])
    return tuple(
        _estimate(solution, population, sample, survey, surveyors[population.domain.part].hollows)
        if survey
        else None
        for population, sample, survey in zip(populations, samples, surveyed, strict=True)
    )


def _estimate(
    solution: Solution, population: PopulationRisk, sample: Sample, survey: Survey, concave: Hollows
) -> MeshError | None:
    stands_for = sample.stands_for
    if not (tension := stands_for @ survey.tension):
        return None
    signs = np.zeros((len(FAMILIES), len(INDICATORS)))
    np.add.at(signs, survey.families, stands_for[:, None] * survey.values / tension)
    low, high = stress_factors((weights() * signs).sum(axis=(1, 2)))
    errors, hidden = cell_errors(survey), concave.hidden(population)
    peak, at_hollow = singular_peak(population), bool(hidden.sum() > HIDDEN)
    worst = int((sample.shares * errors).argmax())
    at_crease = bool(stands_for @ survey.creased > _AT_CREASE or survey.creased[worst] > 0.1)
    place = survey.places[worst]
    if peak:
        place = peak.place
    elif at_crease:
        place = survey.places[(sample.shares * errors * survey.creased).argmax()]
    elif at_hollow:
        place = concave.places[hidden.argmax()]
    high *= (1 + hidden.sum()) ** (1 / population.m)
    if peak or at_crease or at_hollow:
        high = math.inf
    ends = [_at(solution.problem.applied, population, factor) for factor in (low, high)]
    tripled = population.log_amount + population.m * math.log(3)
    return MeshError(
        factors=(ends[0][0], ends[1][0]),
        risks=(ends[0][1], ends[1][1]),
        signs=signs,
        place=place,
        at_hollow=at_hollow,
        is_negligible=bool(solution.risk and population.risk and tripled < solution.log_risk - 7),
        wall_share=float(stands_for @ (errors * survey.spans_wall) / (stands_for @ errors or 1)),
        peak=peak,
        at_crease=at_crease,
    )


def _at(problem: Problem, population: PopulationRisk, factor: float) -> tuple[float, float]:
    """The risk at this factor on the stress: over the computed risk, and itself."""
    if factor == math.inf:
        screened = is_screened(population.flaws, population.domain, problem.service)
        return math.inf, 0.0 if screened else math.inf
    alone = replace(problem, flaws=(population.flaws,), domains=(population.domain,))
    power, before = population.m * math.log(factor), population.log_amount
    after = before + power
    if not alone.is_power_law:
        service, loading = problem.service, population.domain.part.loading
        # A proof that is the service's own stress has the service's own error.
        shares_it = np.array_equal(loading.layers[0], loading.layers[loading.proofs])
        other = alone.roughly(_ROUGH).under(
            load_factor=service.load_factor * factor,
            proof_factor=service.proof_factor * (factor if shares_it else 1),
        )
        after = other.solve().populations[0].log_amount
        after = max(after, before) if factor > 1 else min(after, before)
    change = power if before == after == -math.inf else after - before
    return math.exp(change) if change < LOG_LARGEST else math.inf, math.exp(min(after, LOG_LARGEST))


def risk_range(
    solution: Solution, errors: tuple[MeshError | None, ...]
) -> tuple[float, float] | None:
    """Of the whole part. A population that is negligible, or without tension, adds nothing."""
    known = [error.risks for error in errors if error and not error.is_negligible]
    if solution.risk is None or not known:
        return None
    return math.fsum(low for low, _ in known), math.fsum(high for _, high in known)
