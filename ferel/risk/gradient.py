"""The derivative of a solved problem's risk by the stress of the field that it was given."""

import numpy as np

from ferel.errors import InputError
from ferel.field.shells import onto_shells
from ferel.field.table_surface import out_of_surface
from ferel.kernels.legs import History
from ferel.risk.derivative import RTOL, derivative
from ferel.risk.integrator import integrate
from ferel.risk.population_risk import LOG_LARGEST, PopulationRisk
from ferel.risk.problem import Problem, Solution


def gradient(solution: Solution) -> tuple[np.ndarray, float]:
    """(rows, 6) per unit of stress, and the relative error from cells that did not converge."""
    if obstacle := _obstacle(solution):
        raise InputError(f"there is no gradient {obstacle}")
    part = solution.part
    total, error = np.zeros(part.field.stress.shape), 0.0
    for population in solution.populations:
        if population.risk and solution.risk:
            own, own_error = _by_layer(population, solution.problem)
            total += own
            error += own_error * population.risk / solution.risk
    total *= _layer_per_stress(solution.problem)
    return (onto_shells(part.field, total) if part.field.has_shells else total), error


def _layer_per_stress(problem: Problem) -> float:
    """The chain rule from the domains' layer of stress to `field.stress`.

    The load factor is in the law, unless it was applied beforehand, beside a fixed stress.
    """
    return problem.service.load_factor if problem.unloaded else 1.0


def _obstacle(solution: Solution) -> str | None:
    problem = solution.problem
    if problem.has_proof:
        return "after a proof test. Analyse the service without the proof."
    if problem.part.loading.states > 1:
        return "over a history. Analyse one step, such as the governing one."
    if problem.grows:
        return "with crack growth. Analyse the state without it."
    if problem.service.scatter:
        return "over a load that scatters. Analyse one load."
    if problem.unloaded and problem.unloaded.loading.was_moved:
        return "beside a fixed stress that is in other places of the mesh. Write both in one way."
    if solution.risk is None:
        return "without a risk. Give sigma0 and ref for every population, and not m alone."
    if solution.log_risk >= LOG_LARGEST:
        return "of a risk beyond 1e300. Check the units and the load."
    return None


def _by_layer(population: PopulationRisk, problem: Problem) -> tuple[np.ndarray, float]:
    domain, law, integral = population.domain, population.law, population.integral
    assert population.risk and not isinstance(law, History)
    factor = population.risk / integral.total
    if problem.rtol > RTOL:
        integral = integrate(domain, law, RTOL)
    own, error = derivative(domain, law, integral)
    if domain.part.field.dim == 0 and domain.pieces[0].patches.rank == 2:
        own = out_of_surface(problem.part.loading, own)
    own *= factor
    return own, error
