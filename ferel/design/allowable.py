"""How the risk follows the load, and the load that a target allows."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ferel.errors import InputError
from ferel.risk.population_risk import LOG_LARGEST, PopulationRisk
from ferel.risk.power_sum import solve_power_sum
from ferel.risk.result import Result
from ferel.units import number


def log_target(target_pf: float) -> float:
    return math.log(-math.log1p(-number(target_pf, "target-pf", 1e-300, 1 - 1e-12)))


def log_total(populations: Sequence[PopulationRisk]) -> float:
    if any(p.log_risk is None for p in populations):
        raise InputError(
            "a probability needs sigma0 and ref for every population, and not m alone."
        )
    return float(np.logaddexp.reduce(np.array([p.log_risk for p in populations])))


def unit_log_risks(result: Result) -> np.ndarray:
    """Each population's ln(risk) at a load factor of 1, where risk is a power of the load."""
    log_total(result.populations)
    if not result.load_factor:
        return np.array([p.log_risk for p in result._problem.solve(load_factor=1.0)])
    return np.array(
        [(p.log_risk or 0) - p.m * math.log(result.load_factor) for p in result.populations]
    )


def risks_at(result: Result, factors: np.ndarray, rtol: float | None = None) -> np.ndarray:
    """(n,) the risk at each load factor. Only a power law needs no further integration."""
    problem = result._problem
    if problem.is_power_law:
        with np.errstate(divide="ignore"):
            logs = unit_log_risks(result) + np.outer(
                np.log(factors), [p.m for p in result.populations]
            )
        totals = np.logaddexp.reduce(logs, axis=1)
    else:
        totals = np.array(
            [
                log_total(
                    result.populations
                    if k == result.load_factor
                    else problem.solve(load_factor=k, rtol=rtol or problem.rtol)
                )
                for k in factors
            ]
        )
    return np.exp(totals.clip(max=LOG_LARGEST))


def _crossing(excess: Callable[[float], float], start: float, step: float) -> float | None:
    """The x > 0 at which a rising `excess`, a log of risk over target, passes 0; None if none."""
    from scipy.optimize import brentq

    @cache
    def bounded(log_x: float) -> float:
        return max(excess(math.exp(log_x)), -50.0)  # it is −∞ below a threshold or a proof

    near = math.log(start)
    stride = -step if (first := bounded(near)) > 0 else step
    while (bounded(near + stride) > 0) == (first > 0):
        near, stride = near + stride, 2 * stride
        if abs(near - math.log(start)) > 120 * step:
            return None
    return math.exp(brentq(bounded, near, near + stride, xtol=1e-5 * step))


def allowables(result: Result, target_pf: float) -> dict[str, Any]:
    """What may be changed, one thing at a time, for the part's Pf to be the target.

    The load factor; the lowest proof factor, 0 if no proof is needed; and the life or the cycles,
    0 if the part misses the target at once. None where no value would do.
    """
    problem, goal = result._problem, log_target(target_pf)
    service = problem.service
    log_total(result.populations)
    if not any(domain.extremes[0] for domain in problem.domains):
        raise InputError("the part has no tension, so no load meets the target probability.")
    if problem.is_power_law:
        moduli = np.array([p.m for p in result.populations])
        return {
            "allowable_load_factor": math.exp(solve_power_sum(unit_log_risks(result), moduli, goal))
        }

    def excess(key: str) -> Callable[[float], float]:
        return lambda value: log_total(problem.solve(**{key: value})) - goal

    found = {
        "allowable_load_factor": _crossing(excess("load_factor"), service.load_factor or 1, 0.2)
    }
    if problem.part.loading.proofs:
        above = excess("proof_factor")
        needed = above(0.0) > 0
        found["required_proof_factor"] = (
            _crossing(lambda k: -max(above(k), -50), service.proof_factor or 1, 0.1)
            if needed
            else 0.0
        )
    if any(flaws.crack_growth for flaws in problem.flaws):
        if service.life is not None:
            late = excess("life")
            found["allowable_life"] = (
                _crossing(late, service.life or 1, 1.0) if late(0.0) < 0 else 0.0
            )
        else:
            more = excess("cycles")
            further = (
                _crossing(lambda n: more(1 + n), service.cycles or 1, 1.0)
                if more(1.0) < 0
                else -1.0
            )
            found["allowable_cycles"] = further and 1 + further
    return found


def life_curve(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """Seconds, or cycles, up to beyond this life and the allowable one, and the Pf at each."""
    problem, key = result._problem, "cycles" if result._problem.service.life is None else "life"
    marks = [getattr(problem.service, key), result.allowable_life, result.allowable_cycles]
    known = [mark for mark in marks if mark] or [1.0]
    values = np.geomspace(1 if key == "cycles" else min(known) / 1e4, 100 * max(known), 19)
    logs = np.array([log_total(problem.solve(rtol=1e-2, **{key: value})) for value in values])
    return values, -np.expm1(-np.exp(logs.clip(max=50)))


def load_curve(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """Load factors around this load and the allowable one, and the Pf at each."""
    marks = [k for k in (result.load_factor, result.allowable_load_factor) if k] or [1.0]
    reach = math.exp(min(9 / min(p.m for p in result.populations), 2))
    count = 100 if result._problem.is_power_law else 25
    factors = np.union1d(np.geomspace(min(marks) / reach, max(marks) * reach, count), marks)
    return factors, -np.expm1(-risks_at(result, factors, 1e-2))
