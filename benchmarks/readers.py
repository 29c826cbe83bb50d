"""Each reader against the library under it. `ferel.read` adds isolation and checks."""

import importlib.util
import os
import shutil
import tempfile
from pathlib import Path

import h5py
import meshio
import netCDF4
import numpy as np
import pyvista
import pyvista_frd

import ferel
from benchmarks.meshes import cube
from benchmarks.timing import best_times
from ferel.readers import formats
from ferel.readers.request import Request
from ferel.units import Units


def whole_hdf5(path):
    with h5py.File(path) as file:
        file.visititems(
            lambda _, item: item[()] is None or None if isinstance(item, h5py.Dataset) else None
        )


def whole_netcdf(path):
    with netCDF4.Dataset(path) as file:
        return [variable[:] for variable in file.variables.values()]


def written(folder):
    """(path, the library's own call) for 160,000 tets in each format that can be written."""
    grid, nodes = cube(30)
    stress = np.array(grid["stress"])
    grid.rename_array("stress", "STRESS")
    grid.save(folder / "a.vtu")
    pyvista_frd.write(folder / "a.frd", grid)
    named = {
        f"stress_{c}": v
        for c, v in zip(["xx", "yy", "zz", "xy", "yz", "xz"], stress.T, strict=True)
    }
    for suffix in ("xdmf", "e"):
        meshio.Mesh(np.array(grid.points), [("tetra10", nodes)], named).write(
            folder / f"a.{suffix}"
        )
    yield from [(folder / "a.vtu", pyvista.read), (folder / "a.frd", pyvista_frd.read)]
    yield from [(folder / "a.xdmf", meshio.read), (folder / "a.e", whole_netcdf)]


def samples(folder):
    root = Path(os.environ.get("FEREL_SAMPLES", "absent"))
    if root.is_dir():
        yield next(root.glob("code_aster/*.rmed")), whole_hdf5
    if root.is_dir() and importlib.util.find_spec("pyNastran"):
        from ansys.mapdl.reader import read_binary
        from pyNastran.op2.op2_geom import read_op2_geom

        yield (
            root / "nastran/solid_bending.op2",
            lambda p: read_op2_geom(p, xref=False, validate=False, debug=None),
        )
        copy = shutil.copyfile(root / "ansys/static_file.rst", folder / "a.rst")
        yield copy, lambda p: read_binary(str(p)).element_stress(0)


def compared(path, library):
    reader, request = formats.reader(formats.format_of(path)), Request(Units("mm", "MPa"))
    calls = (
        lambda: reader.read(path, request),
        lambda: ferel.read(path, "mm,MPa"),
        lambda: library(path),
    )
    own, whole, theirs = best_times(*calls, repeats=3)
    return (
        f"Reading {path.suffix}",
        f"{own / theirs:.2f}× the library",
        f"{theirs:.3g} s; ferel.read takes {whole:.3g} s",
    )


def measures():
    with tempfile.TemporaryDirectory() as name:
        for path, library in [*written(Path(name)), *samples(Path(name))]:
            yield compared(path, library)
