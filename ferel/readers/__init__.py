"""One file per format gives a Model of what the file holds, and `assembly` makes it a field."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ferel.case.options import options_of, parsed, path_or_data, takes
from ferel.case.parts import Source
from ferel.errors import InputError, concerning
from ferel.field.field import StressField
from ferel.files import require_file
from ferel.readers import formats
from ferel.readers.assembly import assemble
from ferel.readers.isolation import isolated
from ferel.readers.model import Model
from ferel.readers.request import Request


@takes(options_of(Source))
def read(source: object, units: str | None = None, **options: Any) -> StressField:
    """Read a finite-element stress result.

    Parameters
    ----------
    source : a path, a pyvista grid or a meshio.Mesh.
    units : the length and the stress unit of the data, such as "mm,MPa". They are never assumed.
    {options}

    Raises
    ------
    InputError : with the cause and the remedy.
    """
    values = parsed(options_of(Source), options | {"units": units})
    return read_source(Source(path_or_data(source), **values))


def read_source(source: Source, partial: bool = False) -> StressField:
    """With `partial`, cells may lack stress, since only some regions will be used."""
    path = source.file if isinstance(source.file, Path) else None
    with concerning(path):
        field = _read(source, Request.of(source, partial))
    return field.on_same_mesh(read_as=replace(source, file=path))


def _read(source: Source, request: Request) -> StressField:
    if formats.format_of(source.file) == "table":
        from ferel.readers.table import read_elements

        if source.stress_table or source.geometry:
            raise InputError("this is a table. For a listing, give the mesh with --stress-table.")
        return read_elements(source.file, request)
    if source.stress_table is None:
        return assemble(load(source.file, request), request)
    from ferel.readers.listing import with_listing

    mesh = load(source.file, Request(request.units, request.file))
    with concerning(source.stress_table):
        return assemble(*with_listing(mesh, source.stress_table, request))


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
