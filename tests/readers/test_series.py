import numpy as np
import pytest
import pyvista

import ferel
from tests.models import codes
from tests.readers.fields import GRID, STRESS, assert_same, holding, listed, piece, read


def pvtu(path, *grids):
    for i, grid in enumerate(grids):
        grid.save(path.with_name(f"{path.stem}_{i}.vtu"))
    pieces = "".join(f'<Piece Source="{path.stem}_{i}.vtu"/>' for i in range(len(grids)))
    path.write_text(f"<VTKFile><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>")
    return path


def pvd(folder, *entries):
    sets = "".join(f'<DataSet timestep="{t}" part="{p}" file="{f}"/>' for t, p, f in entries)
    (folder / "run.pvd").write_text(f"<VTKFile><Collection>{sets}</Collection></VTKFile>")
    return folder / "run.pvd"


def halves(factor=1):
    return piece(slice(20), factor), piece(slice(20, None), factor)


def test_pieces_with_ghosts_and_an_empty_one(tmp_path):
    first, second = piece(slice(25)), piece(slice(20, None))
    first.cell_data["vtkGhostType"] = np.uint8(np.arange(25) >= 20)
    second.cell_data["vtkGhostType"] = np.zeros(28, np.uint8)
    path = pvtu(tmp_path / "a.pvtu", first, pyvista.UnstructuredGrid(), second)
    assert codes(assert_same(path)) == ["merged-faces"]


def test_steps_of_parts_and_pieces(tmp_path):
    (tmp_path / "out").mkdir()
    pvtu(tmp_path / "out" / "early.pvtu", *halves(2))
    for name, grid in zip("ab", halves(), strict=True):
        grid.cell_data["MaterialIDs"] = np.full(grid.n_cells, ord(name))
        grid.save(tmp_path / f"{name}.vtu")
    path = pvd(tmp_path, (0.5, 0, "out/early.pvtu"), (2, 0, "a.vtu"), (2, 1, "b.vtu"))
    assert "several-steps" in codes(assert_same(path))
    assert_same(path, step=1, load_factor=0.5)
    field = read(path)
    assert (field.source.steps, field.source.time) == (2, 2)
    assert listed(field.regions) == {"material:97": [*range(20)], "material:98": [*range(20, 48)]}
    with pytest.raises(ferel.InputError, match="steps 1 to 2"):
        read(path, step=3)


def test_fields_written_one_after_another(tmp_path):
    GRID.save(tmp_path / "s.vtu")
    holding(u=STRESS[:, :3]).save(tmp_path / "u.vtu")
    assert_same(pvd(tmp_path, (0, 0, "u.vtu"), (0, 0, "s.vtu")))
    assert_same(pvd(tmp_path, (0, 0, "u.vtu"), (1, 0, "s.vtu"), (2, 0, "u.vtu")))


def test_a_time_that_a_restart_lists_again(tmp_path):
    GRID.save(tmp_path / "a.vtu")
    GRID.scale(1.01).save(tmp_path / "b.vtu")  # deformed or remeshed, so no cell is a duplicate
    path = pvd(tmp_path, (0, 0, "a.vtu"), (1, 0, "a.vtu"), (1, 0, "b.vtu"))
    for text in (path.read_text(), path.read_text().replace('part="0"', "")):
        path.write_text(text)
        assert_same(path, step=1)
        for step in (None, 2, "all"):
            with pytest.raises(ferel.InputError, match=r"time 1 more than once \(a.vtu, b.vtu\)"):
                assert_same(path, step=step)


def test_files_of_one_time_without_part_numbers(tmp_path):
    for name, grid in zip("ab", halves(), strict=True):
        grid.save(tmp_path / f"{name}.vtu")
    path = pvd(tmp_path, (0, 0, "a.vtu"), (0, 0, "b.vtu"))
    path.write_text(path.read_text().replace('part="0"', ""))
    assert "repeated-time" in codes(assert_same(path))


@pytest.mark.parametrize("index", ["a.pvtu", "run.pvd"])
@pytest.mark.parametrize("name", ["a_1.vtu", "a.pvtu"])
@pytest.mark.parametrize("share", [None, 0, 0.5, 0.99])
def test_a_missing_or_truncated_piece(tmp_path, index, name, share):
    pvtu(tmp_path / "a.pvtu", *halves())
    GRID.save(tmp_path / "early.vtu")
    pvd(tmp_path, (0, 0, "early.vtu"), (1, 0, "a.pvtu"))
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).unlink()
    if share is not None:
        (tmp_path / name).write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ferel.InputError, match=name):
        read(tmp_path / index)


def test_a_piece_without_stress(tmp_path):
    first, second = halves()
    second.clear_data()
    with pytest.raises(ferel.InputError, match=r"stress is missing.* 28 cells"):
        read(pvtu(tmp_path / "a.pvtu", first, second))
