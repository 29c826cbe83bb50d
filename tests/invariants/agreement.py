"""Whether two answers, as JSON objects, agree within the errors that they state."""

import math

import pytest

from tests.invariants.routes import RTOL

LARGEST_QUIET_ERROR = 5e-3
# Of the proof's risk. The survivors' is a difference, which is noise if the proof equals service.
ROUND_OFF = 1e-11


def by_name(answer):
    return {population["name"]: population for population in answer["populations"]}


def proof_risk(answer):
    broken = answer.get("proof_failure_probability") or 0
    return -math.log1p(-min(broken, 1 - 1e-16))


def stated_error(answer):
    """The largest of its populations', which must be small or else be warned of."""
    error = max(population["quadrature_error"] for population in answer["populations"])
    codes = [warning["code"] for warning in answer["warnings"]]
    assert error < LARGEST_QUIET_ERROR or "not-converged" in codes, "a large error, and no warning"
    return error


def proof_error(answer):
    """A proof that leaves no risk leaves no error to state, and then only rtol is promised."""
    emptied = any(population["risk"] == 0 for population in answer["populations"])
    return max(stated_error(answer), RTOL * emptied)


def assert_same_mesh_factors(one, other):
    """They are weighted by each cell's risk, which is only roughly known where it is small."""
    for name, first in by_name(one).items():
        ends = [p["mesh_factors"] or [None] * 2 for p in (first, by_name(other)[name])]
        logs = [[math.log(end) if end else math.inf for end in pair] for pair in ends]
        assert logs[1] == pytest.approx(logs[0], rel=0.05, abs=0.01), f"mesh factors of '{name}'"


def assert_agree(one, other):
    error = stated_error(one) + stated_error(other)
    noise = ROUND_OFF * proof_risk(one)
    assert by_name(one).keys() == by_name(other).keys()
    for name, first in by_name(one).items():
        second = by_name(other)[name]
        allowed = sum(p["quadrature_error"] * p["risk"] for p in (first, second)) + noise
        assert second["risk"] == pytest.approx(first["risk"], abs=allowed), f"risk of '{name}'"
    for key in ("risk", "failure_probability"):
        assert other[key] == pytest.approx(one[key], rel=error, abs=noise), key
    broken, again = (answer.get("proof_failure_probability") or 0 for answer in (one, other))
    allowed = (proof_error(one) + proof_error(other)) * broken
    assert again == pytest.approx(broken, abs=allowed), "proof_failure_probability"
