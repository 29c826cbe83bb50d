"""Each reader against the library under it. `ferel.read` adds isolation and checks.

Also the whole command on a history, against the same on one of its steps.
"""

import importlib.util
import os
import re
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
from benchmarks.meshes import cube, pane
from benchmarks.startup import python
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


def one_step(reader, path, request):
    with reader.opened(path, request) as read_step:
        return read_step(request)


def compared(path, library):
    reader, request = formats.reader(formats.format_of(path)), Request(Units("mm", "MPa"))
    calls = (
        lambda: one_step(reader, path, request),
        lambda: ferel.read(path, "mm,MPa"),
        lambda: library(path),
    )
    own, whole, theirs = best_times(*calls, repeats=3)
    return (
        f"Reading {path.suffix}",
        f"{own / theirs:.2f}× the library",
        f"{theirs:.3g} s; ferel.read takes {whole:.3g} s",
    )


def ten_steps(path):
    """45,000 tets of a pane in bending, with the displacement that CalculiX usually adds."""
    grid, _ = pane(50)
    stress, (x, y, _) = np.array(grid.point_data.pop("stress")), np.pi * grid.points.T / 100
    sag, texts = np.outer(np.sin(x) * np.sin(y), [0, 0, -0.1]), []
    for step, factor in enumerate([0.2, 0.4, 0.6, 0.8, 1, 0.9, 0.7, 0.5, 0.3, 0.95], 1):
        grid["DISP"], grid["STRESS"] = factor * sag, factor * stress
        pyvista_frd.write(path, grid, time=step, step=step)
        # The library numbers every increment 1, and that number ties DISP to its STRESS.
        text = re.sub(rb"(  100C.{52}).{5}", rb"\g<1>%5d" % step, path.read_bytes())
        texts.append(text[text.index(b"    1PSTEP") if texts else 0 : text.rindex(b" 9999")])
    path.write_bytes(b"".join([*texts, b" 9999\n"]))
    return path


def history(path):
    flaws = "m=10,sigma0=300MPa,ref=1cm^2"
    command = "-m", "ferel", "analyze", path, "--units", "mm,MPa", "--surface", flaws, "--step"
    every, one = best_times(python(*command, "all"), python(*command, "5"), repeats=3)
    return (
        "ferel analyze on ten steps of a .frd",
        f"{every / one:.2f}× one step",
        f"{every:.3g} s against {one:.3g} s",
    )


def measures():
    with tempfile.TemporaryDirectory() as name:
        for path, library in [*written(Path(name)), *samples(Path(name))]:
            yield compared(path, library)
        yield history(ten_steps(Path(name) / "ten.frd"))
