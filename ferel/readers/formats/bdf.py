"""A Nastran input deck, as a mesh without stress."""

from pathlib import Path

from ferel.readers.formats.nastran.deck import read_deck
from ferel.readers.formats.nastran.mesh import mesh_of
from ferel.readers.model import Model
from ferel.readers.request import Request


def read(path: Path, request: Request) -> Model:
    return mesh_of(read_deck(path)).model(
        hint="A deck holds no stress: give the .op2, or a listing with --stress-table."
    )
