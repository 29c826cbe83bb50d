"""Nastran .op2, through pyNastran, with the mesh from the file itself or from its deck."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ferel.errors import InputError, concerning
from ferel.readers.formats.nastran.deck import read_deck
from ferel.readers.formats.nastran.mesh import Mesh, mesh_of
from ferel.readers.formats.nastran.results import cases_of, read_step
from ferel.readers.formats.nastran.stress import membrane_warnings, with_stress
from ferel.readers.model import Model
from ferel.readers.request import ReadStep, Request


def _mesh(op2: Any, geometry: Path | None) -> Mesh:
    if geometry:
        with concerning(geometry):
            return mesh_of(read_deck(geometry))
    if not (op2.nodes and op2.elements):
        raise InputError(
            "it holds no mesh. Give the .bdf that was solved with --geometry, or solve again "
            "with PARAM,POST,-1 and PARAM,OGEOM,YES."
        )
    return mesh_of(op2)


@contextmanager
def opened(path: Path, request: Request) -> Iterator[ReadStep]:
    cases = cases_of(path, request)
    steps, mesh = [case.step for case in cases], None

    def model(request: Request) -> Model:
        """The library cannot seek, so each step is a pass that skips all but its own records."""
        nonlocal mesh
        op2, tables = read_step(path, cases, request, not (mesh or request.geometry))
        mesh = mesh or _mesh(op2, request.geometry)
        if not steps:
            hint = "It has no stress: put STRESS(PLOT,CORNER)=ALL in the case control."
            return mesh.model(hint=hint)
        stressed = with_stress(mesh, tables, op2._nastran_format)
        return stressed.model(steps=steps, warnings=membrane_warnings(stressed))

    yield model
