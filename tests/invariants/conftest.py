import json
import os
from pprint import pformat

import pytest

from tests.invariants.drawing import draw, is_slow

pytest.register_assert_rewrite("tests.invariants.agreement")


@pytest.fixture
def problem(seed, request):
    """The seed's problem, which is shown if the test fails."""
    drawn = draw(seed)
    if is_slow(drawn) and os.environ.get("FEREL_QUICK"):
        pytest.skip("it may take minutes, and FEREL_QUICK is set")
    text = f"Repeat with FEREL_SEEDS={seed}:{seed}\n{pformat(drawn, width=100, compact=True)}"
    request.node.add_report_section("setup", "problem", text)
    return drawn


@pytest.fixture
def answer_to(run, request):
    """The JSON object that a command prints."""

    def answer(*words):
        request.node.add_report_section("call", "command", " ".join(map(str, words)))
        code, out, err = run(*words, "--json")
        assert code == 0, err
        return json.loads(out)

    return answer
