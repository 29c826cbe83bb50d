"""The examples in docstrings run, in a folder that holds only what `ferel example` writes."""

import doctest
import inspect
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import ferel
from tests.models import MESHES

PACKAGE = Path(ferel.__file__).parent


def examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            module = import_module(name.removesuffix(".__init__"))
            # An example must import what it uses, so it gets none of its module's names.
            yield from (t for t in doctest.DocTestFinder().find(module, globs={}) if t.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_runs(example, here):
    for path in (*MESHES.glob("*.frd"), *MESHES.glob("*.toml")):
        shutil.copy(path, here)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("name", ferel.__all__)
def test_a_public_docstring_ends_in_an_example(name):
    _, heading, last = inspect.getdoc(getattr(ferel, name)).rpartition("\nExamples\n--------\n")
    assert heading and ">>> " in last and "\n---" not in last
