"""A MED file's mesh and groups. Its tables are stored column by column, and count from 1."""

from dataclasses import dataclass

import h5py
import numpy as np

from ferel.errors import InputError
from ferel.field.elements import ELEMENTS, Element
from ferel.readers.model import Cells
from ferel.readers.request import require_room

DAMAGED = "The file is damaged: write it again."
_NAMES = "PO1 SE2 SE3 TR3 TR6 QU4 QU8 QU9 TE4 T10 PY5 P13 PE6 P15 P18 HE8 H20 H27"
_VTK_TYPES = (1, 3, 21, 5, 22, 9, 23, 28, 10, 24, 14, 27, 13, 26, 32, 12, 25, 29)
TYPES = {
    name: next(element for element in ELEMENTS if element.vtk_type == vtk_type)
    for name, vtk_type in zip(_NAMES.split(), _VTK_TYPES, strict=True)
}
_OTHER_DIMS = {"SE4": 1, "TR7": 2, "POG": 2, "PO2": 2}
_STRUCTURAL = 600  # from this geometry number on: particles, balls and beams


@dataclass(frozen=True, eq=False)
class Mesh:
    points: np.ndarray
    point_ids: np.ndarray
    cells: dict[str, Cells]  # by MED's name for the type
    regions: dict[str, np.ndarray]
    node_sets: dict[str, np.ndarray]
    skipped: dict[str, int]
    dim: int
    description: str

    @property
    def by_meshio(self) -> bool:
        return "meshio" in self.description

    @property
    def body(self) -> dict[str, Cells]:
        """The cells of the highest dimension."""
        return {name: cells for name, cells in self.cells.items() if cells.dim == self.dim}


def text(value: bytes | str) -> str:
    raw = value.encode(errors="replace") if isinstance(value, str) else bytes(value)
    return raw.split(b"\0")[0].decode(errors="replace").strip()


def words(raw: bytes, width: int) -> list[str]:
    return [text(raw[start : start + width]) for start in range(0, len(raw), width)]


def node_order(element: Element, by_meshio: bool) -> np.ndarray:
    """Where each of VTK's nodes is in a cell of the file."""
    if element.dim < 3 or by_meshio:  # meshio writes its cells as they are
        return np.arange(element.size)
    # MED's solids are mirror images of VTK's; only the face centres of a hex are listed otherwise.
    mirrored = element.nodes[:, None, [1, 0, 2]]
    order = np.abs(mirrored - element.nodes).sum(axis=2).argmin(axis=1)
    return np.r_[:20, 24, 22, 21, 23, 20, 25, 26][order] if element.size == 27 else order


def _column(group: h5py.Group, name: str, default: np.ndarray) -> np.ndarray:
    values = group[name][()] if name in group else default
    if values.shape != default.shape:
        raise InputError(f"the table {group.name}/{name} does not match the mesh. {DAMAGED}")
    return values


def _groups(families: h5py.Group | None, numbers: np.ndarray) -> dict[str, np.ndarray]:
    """Each cell or node is in one family, and each family is in any number of groups."""
    members: dict[str, list[int]] = {}
    for family in families.values() if families else ():
        if "GRO" in family:
            for name in filter(None, words(family["GRO/NOM"][()].tobytes(), 80)):
                members.setdefault(name, []).append(int(family.attrs["NUM"]))
    found = {name: np.flatnonzero(np.isin(numbers, own)) for name, own in members.items()}
    return {name: rows for name, rows in found.items() if len(rows)}


def _dim(name: str, group: h5py.Group) -> int:
    if name in TYPES:
        return TYPES[name].dim
    return 0 if group.attrs.get("GEO", 0) >= _STRUCTURAL else _OTHER_DIMS.get(name, 3)


def _state(root: h5py.Group) -> h5py.Group:
    if root.attrs.get("TYP", 0) or root.attrs.get("REP", 0):
        raise InputError("its mesh is a grid, or is not in Cartesian axes. Export it unstructured.")
    if len(root) != 1:
        raise InputError("its mesh changes from step to step. Export the step you want by itself.")
    return next(iter(root.values()))


def read_mesh(file: h5py.File, name: str) -> Mesh:
    root = file["ENS_MAA"][name]
    state, description = _state(root), text(root.attrs.get("DES", b""))
    tables = dict(state.get("MAI", {}).items())
    dims = {kind: _dim(kind, table) for kind, table in tables.items()}
    dim, axes = max(dims.values(), default=0), int(root.attrs["ESP"])
    sizes = [t["NOD"].size // TYPES[kind].size for kind, t in tables.items() if kind in TYPES]
    require_room(state["NOE/COO"].size // axes, sum(sizes))
    points = state["NOE/COO"][()].reshape(axes, -1).T
    cells, skipped, families, start = {}, {}, [np.empty(0, int)], 0
    # Cells without numbers of their own are counted by dimension, then by their number of nodes.
    for kind in sorted(tables, key=lambda k: (dims[k], TYPES[k].size if k in TYPES else 99)):
        table = tables[kind]
        if kind not in TYPES:
            if dims[kind] == dim > 1:
                raise InputError(
                    f"it has cells of MED type {kind}, which ferel cannot integrate. Mesh with "
                    "linear or quadratic tets, pyramids, wedges, hexes, triangles or quads."
                )
            skipped[kind] = len(table["INN"]) - 1 if "INN" in table else table["NOD"].attrs["NBR"]
            continue
        element = TYPES[kind]
        nodes = table["NOD"][()].reshape(element.size, -1)
        nodes = nodes[node_order(element, "meshio" in description)].T - 1
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
            raise InputError(f"its cells name nodes that it does not have. {DAMAGED}")
        rows = np.arange(start, start := start + len(nodes))
        cells[kind] = Cells(element.vtk_type, nodes, rows, _column(table, "NUM", rows + 1))
        families.append(_column(table, "FAM", np.zeros_like(rows)))

    numbers = np.arange(1, len(points) + 1)
    of_cells = _groups(file.get(f"FAS/{name}/ELEME"), np.concatenate(families))
    of_nodes = _groups(file.get(f"FAS/{name}/NOEUD"), _column(state["NOE"], "FAM", 0 * numbers))
    return Mesh(
        points,
        _column(state["NOE"], "NUM", numbers),
        cells,
        {f"set:{group}": rows for group, rows in of_cells.items()},
        # code_aster often gives the nodes of a group of cells the same name.
        {f"{'nodeset' if g in of_cells else 'set'}:{g}": rows for g, rows in of_nodes.items()},
        {kind: int(count) for kind, count in skipped.items()},
        dim,
        description,
    )
