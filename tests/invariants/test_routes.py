"""The same problem has the same risk, whichever way it reaches ferel."""

import html
import pickle
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

import ferel
from tests.invariants.agreement import assert_agree
from tests.invariants.drawing import each_population, seeds
from tests.invariants.problems import Criterion, Growth
from tests.invariants.results import fits_one_file
from tests.invariants.routes import case_file, flags, in_python, python_arguments, shared_laws
from tests.invariants.wording import Units, Wording


@pytest.fixture
def expected(problem, tmp_path):
    return in_python(problem, tmp_path / "python")


@pytest.mark.parametrize("seed", seeds(6, fits_one_file, start=700))
def test_flags(problem, expected, answer_to, tmp_path):
    assert_agree(expected, answer_to(*flags(problem, tmp_path / "flags")))


@pytest.mark.parametrize("seed", seeds(6, fits_one_file, start=800))
def test_a_case_file(seed, problem, expected, answer_to, tmp_path):
    # The times in a file follow the unit too, and no other test has them there.
    wording = Wording(Units(time="h" if seed % 2 else "s"))
    assert_agree(expected, answer_to("analyze", case_file(problem, tmp_path / "case", wording)))


def can_be_overridden(problem):
    """A material's sigma0 is bound to its criterion, so only typed flaws take another."""
    return fits_one_file(problem) and not problem.temperature and shared_laws(problem)


@pytest.mark.parametrize("seed", seeds(3, can_be_overridden, start=900))
def test_a_keyword_beats_a_populations_own(problem, expected, tmp_path):
    right = shared_laws(problem)
    wrong = {"criterion": Criterion("shetty", "griffith", c=0.5)} if "criterion" in right else {}
    wrong |= {"growth": Growth(10, 1)} if "crack_growth" in right else {}
    other = each_population(problem, lambda population: replace(population, **wrong))
    case = case_file(other, tmp_path / "case", general={})
    assert_agree(expected, ferel.analyze(case, **right).to_dict())


@pytest.mark.parametrize("seed", seeds(3, start=1000))
def test_a_pickled_result(problem, tmp_path):
    field, keywords = python_arguments(problem, tmp_path / "python")
    result = ferel.analyze(field, **keywords)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), copy.summary()) == (result.to_dict(), result.summary())


@pytest.mark.parametrize("seed", seeds(3, start=1100))
def test_pickled_fields_and_flaws(problem, expected, tmp_path):
    field, keywords = python_arguments(problem, tmp_path / "pickled")
    units = keywords.pop("units")
    fields = [ferel.read(one, units) for one in (field if isinstance(field, list) else [field])]
    if "proof" in keywords:
        keywords["proof"] = ferel.read(keywords["proof"], units)
    fields, keywords = pickle.loads(pickle.dumps((fields, keywords)))
    assert_agree(expected, ferel.analyze(fields, **keywords).to_dict())


def is_one_table(problem):
    return problem.shape == "table" and fits_one_file(problem)


def has_a_selection_of_its_own(problem):
    return any(p.selection.region + p.selection.exclude for p in problem.populations)


# A report of a mesh has pictures, which are slow.
@pytest.mark.parametrize(
    "seed", seeds(2, is_one_table, start=1200) + seeds(1, has_a_selection_of_its_own, start=1200)
)
@pytest.mark.slow
def test_the_reports_command(problem, answer_to, tmp_path):
    file, keywords = python_arguments(problem, tmp_path / "python", from_files=True)
    report = tmp_path / "report.html"
    result = ferel.analyze(file, **keywords, report=report)
    line = re.search(r"ferel analyze [^<]*", report.read_text(encoding="utf-8"))[0]
    assert_agree(result.to_dict(), answer_to(*shlex.split(html.unescape(line))[1:]))


def has_components(problem):
    """A table of areas lists principal stresses, which do not add."""
    return problem.shape != "table" or problem.populations[0].kind != "surface"


@pytest.mark.parametrize("seed", seeds(1, has_components, start=1100))
def test_states_as_sums_on_a_mesh_that_has_been_used(seed, problem, expected, tmp_path):
    field, keywords = python_arguments(problem, tmp_path / "sums")
    units, dice = keywords.pop("units"), np.random.default_rng(seed)

    def as_sum(state):
        whole = ferel.read(state, units)
        noise = whole.with_stress(dice.normal(size=whole.stress.shape) * whole.stress.max())
        return (ferel.read(state, units) + noise) / 4 + (0.75 * whole - noise / 4)

    fields = [as_sum(one) for one in (field if isinstance(field, list) else [field])]
    if "proof" in keywords:
        keywords["proof"] = as_sum(keywords["proof"])
    ferel.analyze([-state for state in fields], **keywords | {"rtol": 0.1}, check=False)
    assert_agree(expected, ferel.analyze(fields, **keywords).to_dict())
