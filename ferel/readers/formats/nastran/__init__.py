"""Nastran .op2, through pyNastran, with the mesh from the file itself or from its deck."""

from pathlib import Path

from ferel.errors import InputError, concerning
from ferel.readers.formats.nastran.deck import read_deck
from ferel.readers.formats.nastran.mesh import mesh_of
from ferel.readers.formats.nastran.results import read_step
from ferel.readers.formats.nastran.stress import membrane_warnings, with_stress
from ferel.readers.model import Model
from ferel.readers.request import Request


def read(path: Path, request: Request) -> Model:
    op2, steps, tables = read_step(path, request)
    if request.geometry:
        with concerning(request.geometry):
            mesh = mesh_of(read_deck(request.geometry))
    elif op2.nodes and op2.elements:
        mesh = mesh_of(op2)
    else:
        raise InputError(
            "it holds no mesh. Give the .bdf that was solved with --geometry, or solve again "
            "with PARAM,POST,-1 and PARAM,OGEOM,YES."
        )
    if not steps:
        return mesh.model(hint="It has no stress: put STRESS(PLOT,CORNER)=ALL in the case control.")
    mesh = with_stress(mesh, tables, op2._nastran_format)
    return mesh.model(steps=steps, warnings=membrane_warnings(mesh))
