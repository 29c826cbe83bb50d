"""A fixed stress and a scattering load, together with all the other features."""

import random
from dataclasses import replace

import numpy as np
import pytest

import ferel
from tests.invariants.agreement import assert_agree
from tests.invariants.drawing import seeds
from tests.invariants.results import grid_of, write_state
from tests.invariants.routes import PLAIN, in_python, python_arguments


def has_a_state_for_any_proof(problem):
    """A proof that is a step of service could not have a fixed part taken out by itself."""
    return not problem.proof or problem.proof.state


@pytest.mark.parametrize("seed", seeds(6, has_a_state_for_any_proof, start=1500))
def test_a_part_of_the_stress_that_is_held_fixed(seed, problem, tmp_path):
    share, first = random.Random(seed).uniform(-1, 1), problem.steps[0]
    fixed = replace(first, stress=share * np.array(first.stress), temperature=(20, 0, 0, 0))

    def rest(state, factor):
        return replace(state, stress=np.array(state.stress) - fixed.stress / factor)

    proof = problem.proof
    proof = proof and replace(proof, state=rest(proof.state, proof.factor))
    steps = tuple(rest(state, problem.load_factor) for state in problem.steps)
    field, keywords = python_arguments(replace(problem, steps=steps, proof=proof), tmp_path / "b")
    unheated = replace(problem, temperature=None)
    if problem.shape == "table":
        keywords["fixed"] = write_state(tmp_path / "fixed", unheated, fixed, PLAIN)
    else:
        keywords["fixed"] = grid_of(unheated, fixed, PLAIN)
    assert_agree(in_python(problem, tmp_path / "a"), ferel.analyze(field, **keywords).to_dict())


def is_smooth_in_the_load(problem):
    return not problem.proof and len(problem.steps) == 1


@pytest.mark.parametrize("seed", seeds(3, is_smooth_in_the_load, start=1600))
def test_scatter_is_the_average_of_plain_analyses(seed, problem, tmp_path):
    field, keywords = python_arguments(problem, tmp_path / "a")
    keywords["check"] = False
    z, weights = np.polynomial.hermite_e.hermegauss(7)
    factors = problem.load_factor * (1 + 0.02 * z)
    plain = [ferel.analyze(field, **keywords | {"load_factor": k}) for k in factors]
    exact = weights @ [one.failure_probability for one in plain] / weights.sum()
    result = ferel.analyze(field, load_scatter="normal:cov=0.02", **keywords)
    assert result.failure_probability == pytest.approx(exact, rel=5e-3, abs=0)
