"""A program written against a release works in every later one."""

import json

import pytest

from tests.models import DATA
from tests.promises.surface import surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in (DATA / "released").glob("*.json")}


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_was_offered_still_is(release):
    then, now = RELEASES[release], surface()
    assert set(then["names"]) <= set(now["names"])
    for group in ("flags", "attributes", "json"):
        for owner, names in then[group].items():
            assert not set(names) - set(now[group][owner]), (group, owner)
    for function, old in then["parameters"].items():
        new = now["parameters"][function]
        assert new["by position"][: len(old["by position"])] == old["by position"], function
        assert set(old["by name"]) <= {*new["by name"], *new["by position"]}, function
        assert set(new["required"]) <= set(old["required"]), function
