import os
import subprocess
import sys

import meshio
import pytest

from ferel.readers.formats import companions
from tests.readers.fields import GRID, STRESS


@pytest.fixture
def check(tmp_path):
    """Write files, and check that the first depends on all of the others."""

    def written(files):
        paths = [tmp_path / name for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        assert sorted(path.resolve() for path in companions(paths[0])) == sorted(paths[1:])

    (tmp_path / "other.inp").write_text("named by nothing but a comment")
    return written


def test_vtk(check):
    entries = "<DataSet file = 'a&amp;b.vtu'/><DataSet file='gone.vtu'/>"
    entries += '<!-- <DataSet file="other.inp"/> --><DataSet file="out\\c.PVTU"/>'
    pieces = "<V><Piece Source='c0.vtu'/><Piece Source='../a&amp;b.vtu'/></V>"
    check({"a.pvd": f"<V>{entries}</V>", "a&b.vtu": "", "out/c.PVTU": pieces, "out/c0.vtu": ""})


def test_xdmf(check):
    items = "<DataItem Format='HDF'>\n my data.hdf:/a/b</DataItem><DataItem>other.inp</DataItem>"
    items += "<DataItem Format='Binary'>/since/moved/x.bin</DataItem><xi:include href='b.xml'/>"
    text = f"<Xdmf xmlns:xi='http://www.w3.org/2001/XInclude'>{items}</Xdmf>"
    check({"a.xmf": text, "my data.hdf": "", "x.bin": "", "b.xml": ""})


def test_xdmf_as_meshio_writes_it(tmp_path):
    mesh = meshio.Mesh(GRID.points, [("tetra10", GRID.cells_dict[24])], {"stress": STRESS})
    mesh.write(tmp_path / "a.xdmf")
    assert companions(tmp_path / "a.xdmf") == [tmp_path / "a.h5"]


@pytest.mark.parametrize("result", [{}, {"a.fil": ""}])
def test_abaqus(check, result):
    main = '** *INCLUDE,INPUT=other.inp\n*include,input=gone\n*Include, Input="sub\\b.inp"\n'
    inner = "*NODE, NSET=ALL,\n INPUT=n.txt\n*ELEMENT,INPUT=e.txt\n*INCLUDE,INPUT=a.inp\n"
    check(result | {"a.inp": main, "sub/b.inp": inner, "n.txt": "", "sub/e.txt": ""})


@pytest.mark.parametrize("name", ["a.bdf", "a.dat", "a.blk"])
def test_nastran(check, name, tmp_path, monkeypatch):
    monkeypatch.setenv("PARTS", str(tmp_path / "sub"))
    main = "INCLUDE 'sub/\n   b.inc' $ the mesh\n$ INCLUDE 'other.inp'\ninclude c.inc\n"
    inner = f"INCLUDE 'PARTS:d.inc'\nINCLUDE '{name}'\n"
    check({name: main, "sub/b.inc": inner, "c.inc": "", "sub/d.inc": ""})


@pytest.mark.parametrize("suffix", [".pvd", ".pvtu", ".xdmf", ".inp", ".fil", ".bdf", ".frd", ""])
def test_a_damaged_or_missing_file(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    assert companions(path) == []
    for content in (b"", b"<a>\xff\0", b"\n*INCLUDE,INPUT=\0\nINCLUDE '" + b"x" * 5000):
        path.write_bytes(content)
        assert companions(path) == []


def test_no_heavy_library_is_loaded(tmp_path):
    paths = [tmp_path / f"a.{suffix}" for suffix in ("vtu", "pvd", "bdf", "op2", "rst", "e", "fil")]
    for path in paths:
        path.touch()
    code = (
        "import pathlib, sys; from ferel.readers.formats import companions\n"
        "for name in sys.argv[1:]: companions(pathlib.Path(name))\n"
        "assert not {'pyvista', 'pyNastran', 'ansys', 'h5py', 'netCDF4'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", code, *paths], check=True, env=environment)
