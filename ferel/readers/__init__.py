"""One file per format gives a Model of what the file holds, and `assembly` makes it a field."""

import os
from pathlib import Path
from typing import Any

from ferel.errors import InputError, concerning
from ferel.field.field import StressField
from ferel.files import FilePath, require_file
from ferel.readers import formats
from ferel.readers.assembly import assemble
from ferel.readers.isolation import isolated
from ferel.readers.model import Model
from ferel.readers.request import Request
from ferel.units import Units


def read(
    source: object,
    units: str | None = None,
    *,
    step: int | None = None,
    stress: str | None = None,
    order: str | None = None,
    sheet: str | None = None,
    stress_table: FilePath | None = None,
    geometry: FilePath | None = None,
) -> StressField:
    """Read a finite-element stress result.

    Parameters
    ----------
    source : a path, a pyvista grid or a meshio.Mesh.
    units : the length and the stress unit of the data, such as "mm,MPa". They are never assumed.
    step : counted from 1. The default is the last, with a warning if there are several.
    stress : the name of the stress array, or the common start of the names of its components.
        Needed only if there are several candidates, or none that is named like a stress.
    order : the components of the array, such as "xx,yy,zz,xy,xz,yz". The default is what the file
        says, or else xx yy zz xy yz xz.
    sheet : of a workbook, if several hold numbers.
    stress_table : a listing of stress by node or element number, for a `source` that is a mesh.
    geometry : the .bdf, for a Nastran result that lacks its mesh.

    Raises
    ------
    InputError : with the cause and the remedy.
    """
    options = dict(step=step, stress=stress, order=order, sheet=sheet)
    return read_field(source, False, units, stress_table, geometry, **options)


def read_field(
    source: object,
    partial: bool,
    units: object = None,
    stress_table: FilePath | None = None,
    geometry: FilePath | None = None,
    **options: Any,
) -> StressField:
    """`read`. With `partial`, cells may lack stress, since only some regions will be used."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with concerning(path):
        name, mesh = formats.format_of(path or source), Path(geometry) if geometry else None
        file = str(path) if path else None
        request = Request(Units.parse(units), file, geometry=mesh, partial=partial, **options)
        if path and name == "table":
            if stress_table or geometry:
                raise InputError(
                    "this is a table. For a listing, give the mesh with --stress-table."
                )
            from ferel.readers.table import read_elements

            return read_elements(path, request)
        if stress_table is None:
            return assemble(load(path or source, request), request)
        from ferel.readers.listing import with_listing

        model = load(path or source, Request(request.units, file))
        with concerning(stress_table):
            return assemble(*with_listing(model, Path(stress_table), request))


def load(source: object, request: Request) -> Model:
    """What a file, a grid or a mesh holds at the requested step."""
    name = formats.format_of(source)
    if request.geometry:
        if name != "nastran":
            raise InputError("--geometry is for a Nastran .op2; this format holds its own mesh.")
        require_file(request.geometry)
    module = formats.reader(name)
    if not isinstance(source, Path):
        return module.read(source, request)
    files = [source, *formats.companions(source), *filter(None, [request.geometry])]
    includes = 50_000_000 * (name in ("inp", "bdf"))  # a deck may be little but INCLUDE lines
    size = includes + sum(file.stat().st_size for file in files)
    return isolated(lambda: module.read(source, request), size)
