"""How the risk follows the load and the life, and how much of them a target allows."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ferel.design.answers import Answers
from ferel.errors import InputError
from ferel.risk.population_risk import LOG_LARGEST
from ferel.risk.power_sum import solve_power_sum
from ferel.risk.problem import Problem, Solution

_ROUGH = 1e-2  # the tolerance of the points of a curve


def log_target(target_pf: float) -> float:
    return math.log(-math.log1p(-target_pf))


def _power_law(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """Each population's ln(risk) at a load factor of 1, and its modulus."""
    moduli, factor = (
        np.array([p.m for p in solution.populations]),
        solution.problem.service.load_factor,
    )
    if not factor:
        return solution.problem.under(load_factor=1.0).solve().log_risks, moduli
    return solution.log_risks - moduli * math.log(factor), moduli


def scaled_risks(solution: Solution, factors: np.ndarray) -> np.ndarray:
    """(n,) the risk at each load factor, where risk is a power of the load."""
    log_risks, moduli = _power_law(solution)
    with np.errstate(divide="ignore"):
        logs = log_risks + np.outer(np.log(factors), moduli)
    return np.exp(np.logaddexp.reduce(logs, axis=1).clip(max=LOG_LARGEST))


def _limit(excess: Callable[[float], float], start: float, step: float) -> float | None:
    """The x > 0 at which `excess`, a log of risk over target, reaches 0; None if it never does.

    A `step` in ln x raises the risk. The answer lies on the side that meets the target.
    """
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def bounded(log_x: float) -> float:
        if log_x not in tried:  # it is −∞ below a threshold or a proof
            tried[log_x] = max(excess(math.exp(log_x)), -50.0)
        return tried[log_x]

    near = math.log(start)
    stride = -step if (misses := bounded(near) > 0) else step
    while (bounded(near + stride) > 0) == misses:
        near, stride = near + stride, 2 * stride
        if abs(near - math.log(start)) > 120 * abs(step):
            return None
    root = brentq(bounded, near, near + stride, xtol=1e-5 * abs(step))
    return math.exp(min((x for x in tried if tried[x] <= 0), key=lambda x: abs(x - root)))


def proof_loss(problem: Problem, proof_factor: float) -> float | None:
    """The share of parts that break in the proof at this factor."""
    return problem.under(proof_factor=proof_factor).proof_alone().solve().failure_probability


def with_allowables(answers: Answers, solution: Solution, target_pf: float) -> Answers:
    """What may be changed, one thing at a time, for the part's Pf to be the target.

    The load factor; the lowest proof factor, 0 if no proof is needed; and the life or the cycles,
    0 if the part misses the target at once. None where no value would do.
    """
    problem, service, goal = solution.problem, solution.problem.service, log_target(target_pf)
    if not any(domain.extremes[0] for domain in problem.domains):
        raise InputError("the part has no tension, so no load meets the target probability.")
    answers = replace(answers, target_pf=target_pf)
    if problem.is_power_law:
        below = goal - 1e-11  # so that round-off falls on the safe side
        factor = math.exp(solve_power_sum(*_power_law(solution), below))
        return replace(answers, allowable_load_factor=factor)

    def excess(**changes: float) -> float:
        return problem.under(**changes).solve().log_risk - goal

    load = _limit(lambda k: excess(load_factor=k), service.load_factor or 1, 0.2)
    answers = replace(answers, allowable_load_factor=load)
    if problem.has_proof:
        proof: float | None = 0.0
        if excess(proof_factor=0.0) > 0:
            proof = _limit(lambda k: excess(proof_factor=k), service.proof_factor or 1, -0.1)
        loss = None if proof is None else proof_loss(problem, proof)
        answers = replace(
            answers, required_proof_factor=proof, required_proof_failure_probability=loss
        )
    if not problem.grows:
        return answers
    if service.life is not None:
        if excess(life=0.0) >= 0:
            return replace(answers, allowable_life=0.0)
        life = _limit(lambda seconds: excess(life=seconds), service.life or 1, 1.0)
        return replace(answers, allowable_life=life)
    if excess(cycles=1.0) >= 0:
        return replace(answers, allowable_cycles=0.0)
    further = _limit(lambda count: excess(cycles=1 + count), service.cycles or 1, 1.0)
    return replace(answers, allowable_cycles=None if further is None else 1 + further)


def _probabilities(problem: Problem, key: str, values: np.ndarray) -> np.ndarray:
    logs = [problem.roughly(_ROUGH).under(**{key: value}).solve().log_risk for value in values]
    return -np.expm1(-np.exp(np.minimum(logs, 50)))


def life_curve(problem: Problem, answers: Answers) -> tuple[np.ndarray, np.ndarray]:
    """Seconds, or cycles, up to beyond this life and the allowable one, and the Pf at each."""
    key = "cycles" if problem.service.life is None else "life"
    marks = [getattr(problem.service, key), answers.allowable_life, answers.allowable_cycles]
    known = [mark for mark in marks if mark] or [1.0]
    values = np.geomspace(1 if key == "cycles" else min(known) / 1e4, 100 * max(known), 19)
    return values, _probabilities(problem, key, values)


def load_curve(solution: Solution, answers: Answers) -> tuple[np.ndarray, np.ndarray]:
    """Load factors around this load and the allowable one, and the Pf at each."""
    problem = solution.problem
    marks = [k for k in (problem.service.load_factor, answers.allowable_load_factor) if k] or [1.0]
    reach = math.exp(min(9 / min(p.m for p in solution.populations), 2))
    count = 100 if problem.is_power_law else 25
    factors = np.union1d(np.geomspace(min(marks) / reach, max(marks) * reach, count), marks)
    if problem.is_power_law:
        return factors, -np.expm1(-scaled_risks(solution, factors))
    return factors, _probabilities(problem, "load_factor", factors)
