"""The gradient foretells what a change of the stress does to the risk."""

import numpy as np
import pytest

import ferel
from tests.invariants.drawing import seeds
from tests.invariants.routes import python_arguments

ACCURACY = 1e-3  # of the gradient's norm
STEP = 0.2  # MPa, on some 150


def is_one_state(problem):
    return len(problem.steps) == 1 and not (problem.proof or problem.life)


def is_power_law(problem):
    rows = [row for population in problem.populations for row in population.rows]
    alike = problem.temperature != "field" or len(rows) == len(problem.populations)
    return is_one_state(problem) and alike and not any(row.threshold for row in rows)


@pytest.fixture
def posed(problem, tmp_path):
    """The field, and a function that analyses it with another stress."""
    source, keywords = python_arguments(problem, tmp_path / "python")
    field = ferel.read(source, keywords.pop("units"))
    del keywords["rtol"]

    def analyze(stress, rtol):
        return ferel.analyze(field.with_stress(stress), rtol=rtol, check=False, **keywords)

    return field, analyze


@pytest.mark.parametrize("seed", seeds(10, is_one_state))
def test_against_differences(seed, posed):
    field, analyze = posed
    gradient = analyze(field.stress, 1e-3).gradient()
    # With components of size 1 at random, a product's error is about the norm of the gradient's.
    change = np.random.default_rng(seed).choice([-1.0, 1.0], field.stress.shape)
    up, down = (analyze(field.stress + step * change, 1e-6).risk for step in (STEP, -STEP))
    allowed = 2 * ACCURACY * np.linalg.norm(gradient)
    assert (gradient * change).sum() == pytest.approx((up - down) / (2 * STEP), abs=allowed)


@pytest.mark.parametrize("seed", seeds(10, is_power_law, start=700))
def test_eulers_theorem(posed):
    field, analyze = posed
    result = analyze(field.stress, 1e-4)
    expected = sum(population.m * population.risk for population in result.populations)
    assert (result.gradient() * field.stress).sum() == pytest.approx(expected, rel=ACCURACY, abs=0)
