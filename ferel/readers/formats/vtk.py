"""VTK files, and pyvista grids in memory."""

import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

from ferel.errors import InputError, concerning
from ferel.readers.formats import pvd
from ferel.readers.formats.conventions import interpreted
from ferel.readers.formats.pieces import joined
from ferel.readers.model import Array, Model, by_type
from ferel.readers.request import ReadStep, Request, require_room

_XML_COUNTS = rb'NumberOf(Points|Cells)\s*=\s*["\']\s*(\d{1,30})'
_LEGACY_COUNTS = rb"\n(POINT|CELL)(?:S|_DATA|_TYPES) +(\d{1,30})"
_DAMAGED = "The file is truncated or damaged: write it again."


def _check_bytes(path: Path) -> None:
    """VTK allocates whatever a header declares, and reads on past the end of a cut file."""
    if not path.stat().st_size:
        raise InputError(f"it is empty. {_DAMAGED}")
    legacy = path.suffix.lower() == ".vtk"
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        counts: dict[bytes, list[int]] = {b"P": [0], b"C": [0]}
        for what, count in re.findall(_LEGACY_COUNTS if legacy else _XML_COUNTS, content):
            counts[what[:1]].append(int(count))
        require_room(*((max if legacy else sum)(found) for found in counts.values()))
        if legacy:  # its last number could be cut short
            whole = b"ASCII" not in content[:400] or content[-1:].isspace()
        else:
            whole = b"</VTKFile>" in content[-200:]
    if not whole:
        raise InputError(f"it does not end as a VTK file does. {_DAMAGED}")


def _open(path: Path) -> Any:
    _check_bytes(path)
    with (
        pyvista.vtk_verbosity("off"),
        pyvista.VtkErrorCatcher(send_to_logging=False) as caught,
        warnings.catch_warnings(record=True) as warned,
    ):
        warnings.simplefilter("always")
        try:
            grid = pyvista.read(path)
        except (OSError, ValueError, RuntimeError, TypeError):
            grid = None
    complaints = [w for w in warned if "VTK" in str(w.message) or "Mesh" in w.category.__name__]
    if grid is None or caught.events or complaints:
        raise InputError(f"VTK cannot read all of it. {_DAMAGED}")
    return grid


def _arrays(data: Any, at: str) -> list[Array]:
    found = []
    for i in range(data.GetNumberOfArrays()):
        array = data.GetArray(i)
        if array is not None and array.GetNumberOfTuples():
            values = np.asarray(pyvista.convert_array(array)).reshape(array.GetNumberOfTuples(), -1)
            names = tuple(array.GetComponentName(c) or "" for c in range(values.shape[1]))
            found.append(Array(array.GetName() or "", values, at, names))
    return found


def _piece(grid: Any) -> Model:
    if not isinstance(grid, pyvista.DataSet):
        raise InputError("this is not a single grid. Pick one block, or combine() them.")
    if not grid.n_cells:
        return Model(np.zeros((0, 3)), [])  # a partition may be empty
    if not isinstance(grid, pyvista.UnstructuredGrid):
        grid = grid.cast_to_unstructured_grid()
    flat = grid.GetCells()
    offsets = np.asarray(pyvista.convert_array(flat.GetOffsetsArray()))
    connectivity = np.asarray(pyvista.convert_array(flat.GetConnectivityArray()))
    cells = by_type(np.asarray(grid.celltypes), offsets, connectivity)
    if "vtkGhostType" in grid.cell_data:  # copies of a neighbouring partition's cells
        own = np.asarray(grid.cell_data["vtkGhostType"]) & 1 == 0
        cells = [group.where(own[group.rows]) for group in cells]
    arrays = _arrays(grid.GetPointData(), "point") + _arrays(grid.GetCellData(), "cell")
    return Model(np.asarray(grid.points), cells, arrays)


def _whole(grids: list[Any]) -> tuple[Model, list[str]]:
    """One model, and the names of the other data that came with it."""
    return joined([_piece(grid) for grid in grids]), list(grids[0].field_data.keys())


def _series(path: Path) -> ReadStep:
    """Each file of a .pvd has a mesh of its own, but one file may hold all the steps."""
    times = pvd.times_of(path)

    @lru_cache(1)
    def parsed(*files: Path) -> tuple[Model, list[str]]:
        grids = []
        for file in files:
            with concerning(file != path and f"its piece {file.name}"):
                grids.append(_open(file))
        return _whole(grids)

    def read_step(request: Request) -> Model:
        files, steps, doubts = pvd.files(path, times, request)
        model, marks = parsed(*files)
        return interpreted(replace(model, steps=steps, warnings=doubts), request, marks)

    return read_step


@contextmanager
def opened(source: Any, request: Request) -> Iterator[ReadStep]:
    if isinstance(source, Path):
        yield _series(source)
    else:
        model, marks = _whole([pyvista.wrap(source)])
        yield lambda request: interpreted(model, request, marks)
