"""A Nastran input deck, as a mesh without stress."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ferel.readers.formats.nastran.deck import read_deck
from ferel.readers.formats.nastran.mesh import mesh_of
from ferel.readers.request import ReadStep, Request


@contextmanager
def opened(path: Path, request: Request) -> Iterator[ReadStep]:
    hint = "A deck holds no stress: give the .op2, or a listing with --stress-table."
    model = mesh_of(read_deck(path)).model(hint=hint)
    yield lambda _: model
