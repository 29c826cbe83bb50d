"""The brute force against closed forms, since ferel is judged by it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.invariants.brute_force import AS_MATRIX, brute_force, principal
from tests.invariants.problems import (
    Criterion,
    Growth,
    Population,
    Problem,
    Proof,
    Row,
    Selection,
    State,
)

NONE = (0,) * 6
PENNY = Criterion("shetty", "penny", 0.25, 0.82)


def uniform(*diagonal, **more):
    return State(((*diagonal, *NONE)[:6], NONE, NONE, NONE), **more)


def cube(*steps, kind="volume", m=10, **flaws):
    return Problem(steps, (Population("only", kind, **{"rows": (Row(m, 100),)} | flaws),))


def check(problem, risk, proof_risk=0):
    found = brute_force(problem)["only"]
    assert found.error < 1e-2 * risk
    assert found.risk == pytest.approx(risk, abs=found.error + 5e-5 * risk)
    assert found.proof_risk == pytest.approx(proof_risk, abs=found.proof_error + 1e-12)


def test_principal_stresses():
    tensors = np.random.default_rng(0).normal(size=(100, 6))
    assert principal(tensors) == pytest.approx(np.linalg.eigvalsh(tensors[:, AS_MATRIX])[:, ::-1])


@pytest.mark.parametrize(
    ("criterion", "diagonal", "risk"),
    [
        (Criterion("pia"), (100, 100), 2),
        (Criterion("nsa"), (100, 100, 100), 21),
        (Criterion("nsa"), (100, -100), 0.69835),
        (Criterion("mts", "griffith"), (100, 60, -30), 1.3876),
        (Criterion("cse", "griffith"), (100, -100), 2.0318),
        (PENNY, (100, 100), 2.0765),
        (PENNY, (100, -100), 8.941),
    ],
)
def test_criteria_in_a_volume(criterion, diagonal, risk):
    check(cube(uniform(*diagonal), criterion=criterion), risk)


@pytest.mark.parametrize(
    ("criterion", "second", "risk"),
    [
        (Criterion("mts", "griffith"), 100, 4.9160),
        (Criterion("shetty", "semicircle", c=0.82), -100, 5.5225),
    ],
)
def test_criteria_in_a_surface(criterion, second, risk):
    top = Selection(region=(((2, 1.0, 1.0),),))
    check(cube(uniform(100, second, 77), kind="surface", criterion=criterion, selection=top), risk)


@pytest.mark.parametrize(
    ("kind", "size"), [("volume", 1 / 22), ("surface", 1 + 1 / 11), ("edge", 2)]
)
def test_bending(kind, size):
    bending = State(((-100, *NONE[1:]), NONE, NONE, (200, *NONE[1:])))
    check(cube(bending, kind=kind), size)


def test_a_cylinder_under_hoop_stress():
    problem = replace(cube(uniform(0, 0, 100), kind="surface"), shape="revolved", sides=(2, 3, 7))
    check(replace(problem, mirrors=(1,)), 2 * (4 * np.pi + 12 * np.pi))


def test_crack_growth():
    flaws = {"m": 7.65, "growth": Growth(30, 320)}
    check(replace(cube(uniform(100), **flaws), life=1000), 16.9068)
    check(cube(uniform(0), uniform(100, time=1000), **flaws), 6.6178)
    check(replace(cube(uniform(0), uniform(100, time=10), **flaws), cycles=100), 6.6178)


def test_cracks_stay_grown_after_a_proof():
    problem = cube(uniform(100), m=7.65, growth=Growth(30, 320))
    broken = (1 + 100**2 * 400 / 320) ** (7.65 / 28)
    check(replace(problem, life=600, proof=Proof(time=400)), 16.9068 - broken, broken)


def test_a_peak_between_steps_at_a_row_of_the_table():
    rows = tuple(Row(10, s, temperature=t) for t, s in ((20, 400), (300, 280), (1000, 270)))
    cool, hot = uniform(200), uniform(150, temperature=(1000, 0, 0, 0), time=1)
    problem = replace(cube(cool, hot, rows=rows), temperature="field")
    check(problem, ((200 - 50 * 280 / 980) / 280) ** 10)
