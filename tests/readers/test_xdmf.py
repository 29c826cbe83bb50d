import h5py
import meshio
import numpy as np
import pytest

import ferel
from tests.models import bent, block, codes, general, nodes_of
from tests.readers.fields import (
    GRID,
    NINE,
    STRESS,
    assert_history_is_its_steps,
    assert_same,
    listed,
    read,
)

NODES, POINTS = nodes_of(GRID), np.array(GRID.points)
BOTH = "/*[self::Topology or self::Geometry]"


class Writer:
    def __init__(self, folder):
        self.path, self.count = folder / "out.xdmf", 0

    def item(self, values):
        self.count += 1
        with h5py.File(self.path.with_suffix(".h5"), "a") as file:
            file[f"/Data/{self.count}"] = values
        shape = " ".join(map(str, values.shape))
        return f'<DataItem Dimensions="{shape}" Format="HDF">out.h5:/Data/{self.count}</DataItem>'

    def topology(self, nodes=NODES, kind="Tetrahedron_10"):
        return f'<Topology TopologyType="{kind}">{self.item(nodes)}</Topology>'

    def mesh(self, kind="Tetrahedron_10"):
        geometry = f'<Geometry GeometryType="XYZ">{self.item(POINTS)}</Geometry>'
        return self.topology(kind=kind) + geometry

    def attribute(self, name, values, at="Node"):
        return f'<Attribute Name="{name}" Center="{at}">{self.item(values)}</Attribute>'

    def series(self, name, meshes, values):
        grids = "".join(
            f'<Grid>{mesh}<Time Value="{t}"/>{self.attribute(name, t * values)}</Grid>'
            for t, mesh in enumerate(meshes, 1)
        )
        return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{grids}</Grid>'

    def save(self, *grids):
        space = 'xmlns:xi="https://www.w3.org/2001/XInclude"'
        self.path.write_text(f"<Xdmf {space}><Domain>{''.join(grids)}</Domain></Xdmf>")
        return self.path


def include(xpath):
    return f'<xi:include xpointer="xpointer({xpath})"/>'


def dolfinx(folder):
    out, faces = Writer(folder), NODES[:1, [0, 1, 2, 4, 5, 6]]
    mesh = include(f"/Xdmf/Domain/Grid[@GridType='Uniform'][1]{BOTH}")
    points = include("/Xdmf/Domain/Grid/Geometry")
    tags = [
        ("cells", NODES[[7, 3]], "Tetrahedron_10", [5, 6]),
        ("facets", faces, "Triangle_6", [9]),
    ]
    return out.save(
        f'<Grid Name="mesh" GridType="Uniform">{out.mesh()}</Grid>',
        *(
            f'<Grid GridType="Uniform">{points}{out.topology(nodes, kind)}'
            f"{out.attribute(name, np.array(values)[:, None], 'Cell')}</Grid>"
            for name, nodes, kind, values in tags
        ),
        out.series("sigma", [mesh] * 2, STRESS[:, NINE]),
        out.series("T", [mesh] * 3, STRESS[:, :1]),
    )


def test_dolfinx(tmp_path):
    path = dolfinx(tmp_path)
    assert_same(path, step=1)
    assert_same(path, load_factor=0.5)
    field = read(path)
    assert (field.source.steps, field.source.time) == (2, 2)
    assert field.scalars["T"] == pytest.approx(2 * STRESS[:, 0])
    assert listed(field.regions) == {"cells:5": [7], "cells:6": [3]}
    assert list(field.node_sets) == ["facets:9"]
    assert_history_is_its_steps(path)


def test_legacy_fenics_repeats_the_mesh(tmp_path):
    out = Writer(tmp_path)
    again = include(f"//Grid[@Name=&quot;stress&quot;]/Grid[1]{BOTH}")
    path = out.save(
        out.series("u", [out.mesh("Tet_10"), out.mesh("Tet_10")], POINTS),
        out.series("stress", [out.mesh("Tet_10"), again], STRESS[:, NINE]),
    )
    assert codes(assert_same(path, step=1)) == []
    assert_same(path, load_factor=0.5)
    assert_history_is_its_steps(path)


def test_a_mesh_that_moves_is_no_history(tmp_path):
    out = Writer(tmp_path)
    mesh = out.mesh()
    moved = f'{out.topology()}<Geometry GeometryType="XYZ">{out.item(1.01 * POINTS)}</Geometry>'
    path = out.save(out.series("stress", [mesh, mesh, moved], STRESS[:, NINE]))
    with pytest.raises(ferel.InputError, match="step 3 is on another mesh: its nodes are in other"):
        assert_history_is_its_steps(path)


@pytest.mark.parametrize("form", ["XML", "HDF", "Binary"])
@pytest.mark.parametrize(
    ("name", "kind"), [("hex27", "hexahedron27"), ("wedge18", "wedge18"), ("wedge6", "wedge")]
)
def test_mixed_cells_from_meshio(tmp_path, form, name, kind):
    grid = block(name, (2, 1, 1), general, bent)
    nodes = nodes_of(grid)
    cells = [(kind, nodes[:1]), ("line", nodes[:, :2]), (kind, nodes[1:])]
    mesh = meshio.Mesh(np.array(grid.points), cells, {"stress": np.array(grid["stress"])})
    mesh.write(tmp_path / "a.xdmf", data_format=form)
    assert codes(assert_same(tmp_path / "a.xdmf", grid)) == ["component-order", "skipped-cells"]


def test_a_checkpoint_is_refused(tmp_path):
    path = dolfinx(tmp_path)
    path.write_text(path.read_text().replace("Center=", 'ItemType="FiniteElementFunction" Center='))
    with pytest.raises(ferel.InputError, match="not write_checkpoint"):
        read(path)


@pytest.mark.parametrize("suffix", [".xdmf", ".h5"])
def test_truncated_or_missing(tmp_path, suffix):
    path = dolfinx(tmp_path)
    whole = path.with_suffix(suffix).read_bytes()
    for length in np.linspace(0, len(whole) - 1, 8, dtype=int):
        path.with_suffix(suffix).write_bytes(whole[:length])
        with pytest.raises(ferel.InputError):
            read(path)
    path.with_suffix(suffix).unlink()
    with pytest.raises(ferel.InputError, match=suffix):
        read(path)


def test_fuzz(tmp_path):
    path, random = dolfinx(tmp_path), np.random.default_rng(0)
    whole, expected = path.read_bytes(), read(path).stress
    for place in random.integers(len(whole), size=40):
        path.write_bytes(whole[:place] + whole[place + 1 :])
        try:
            field = read(path, step=2)
        except ferel.InputError:
            continue
        assert np.array_equal(field.stress, expected)


def test_a_time_that_a_restart_writes_again(tmp_path):
    out = Writer(tmp_path)
    moved = f'{out.topology()}<Geometry GeometryType="XYZ">{out.item(1.01 * POINTS)}</Geometry>'
    series = out.series("stress", [out.mesh(), out.mesh(), moved], STRESS[:, NINE])
    path = out.save(series.replace('Value="3"', 'Value="2"'))
    assert_same(path, step=1)
    with pytest.raises(ferel.InputError, match="time 2 more than once"):
        read(path)
