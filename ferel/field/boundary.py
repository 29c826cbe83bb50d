"""The boundary of a mesh: the sides that belong to one cell only."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from ferel.field.field import Block, StressField, marked
from ferel.kernels import topology
from ferel.threads import in_chunks

_MOST_KNOWN = 8  # bodies; cells that die would make a new one at every step


@dataclass(frozen=True, eq=False)
class Faces:
    """The same side of some cells of a block: faces of solids, or edges of flat cells."""

    block: Block
    side: int
    cells: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        return self.block.nodes[self.cells][:, self.block.element.sides[self.side].nodes].copy()

    @property
    def corners(self) -> np.ndarray:
        return self.block.nodes[self.cells[:, None], _corner_columns(self.block)[self.side]]

    @property
    def cell_corners(self) -> np.ndarray:
        return self.block.nodes[self.cells, : self.block.element.corners]

    def where(self, keep: np.ndarray) -> "Faces":
        return replace(self, cells=self.cells[keep])


FindFaces = Callable[[StressField, bool], tuple[list[Faces], int]]  # as `free_faces`


def _corner_columns(block: Block) -> np.ndarray:
    """(sides, 4) the corners of each side, repeated to fill the row."""
    return np.array([np.resize(s.nodes[: s.element.corners], 4) for s in block.element.sides])


def coincident(points: np.ndarray, tolerance: float) -> np.ndarray:
    """(n,) labels, equal for points (n, 3) within `tolerance` of each other."""
    height = points @ topology.SWEEP
    order = np.argsort(height)
    first, labels = np.empty(len(points), np.int32), np.empty(len(points), np.int32)
    topology.weld(points[order], height[order], float(tolerance), first)
    labels[order] = first
    return labels


def keys(corners: np.ndarray, dim: int) -> np.ndarray:
    """One number for each set of corners (n, k); 0 where a side has collapsed to no extent."""
    out = np.empty(len(corners), np.uint64)
    topology.set_keys(np.ascontiguousarray(corners), corners.shape[1], dim, out)
    return out


def repeated(numbers: np.ndarray) -> np.ndarray:
    """Where the keys (n,) are that occur more than once, equal ones together. 0 is no key."""
    ordered = np.sort(numbers)
    again = ordered[1:][ordered[1:] == ordered[:-1]]
    rows = np.flatnonzero(np.isin(numbers, again[again > 0]))
    return rows[np.argsort(numbers[rows], kind="stable")]


def sides_of_places(side_keys: np.ndarray, cell_keys: np.ndarray) -> np.ndarray:
    """Keys that are equal for the same side of two cells in one place, but not of neighbours."""
    has_extent = (side_keys > 0) & (side_keys != cell_keys)
    return (side_keys + np.uint64(2) * cell_keys) * has_extent


def _alone(corners: np.ndarray, dim: int) -> np.ndarray:
    found = keys(corners, dim)
    order, alone = np.argsort(found), np.empty(len(found), bool)
    differs = np.concatenate([[True], np.diff(found[order]) != 0, [True]])
    alone[order] = (differs[1:] & differs[:-1])[: len(found)]
    return alone & (found > 0)


def _split_quads(corners: np.ndarray) -> np.ndarray:
    """Quads that meet two triangles, as where hexes touch tets, and those triangles."""
    whole, inner = keys(corners, 3), np.zeros(len(corners), bool)
    quads = np.flatnonzero(keys(corners, 4))
    if 0 < len(quads) < len(corners):
        halves = np.array([keys(corners[quads][:, c], 3) for c in combinations(range(4), 3)])
        covered = np.isin(halves, whole).sum(axis=0) == 2
        inner[quads[covered]] = True
        inner |= np.isin(whole, halves[:, covered])
    return inner


def _candidates(blocks: list[Block], points: int) -> list[Faces]:
    """A small superset of the boundary, found in two passes and with no table of all sides."""
    ledger = np.zeros(points, np.uint64)
    for block in blocks:
        for part in in_chunks(
            partial(_toggled, block, points),
            len(block),
            max(len(block) // 2 + 1, 2**17),
            "Finding the surface",
        ):
            ledger ^= part
    return [faces for block in blocks for faces in _flagged(block, ledger != 0)]


def _toggled(block: Block, points: int, start: int, stop: int) -> np.ndarray:
    ledger = np.zeros(points, np.uint64)
    topology.toggle_sides(
        block.nodes[start:stop], _corner_columns(block), block.element.dim, ledger
    )
    return ledger


def _flagged(block: Block, open_at: np.ndarray) -> list[Faces]:
    columns = _corner_columns(block)

    def work(start: int, stop: int) -> np.ndarray:
        flags = np.empty((stop - start, len(columns)), bool)
        topology.flag_sides(block.nodes[start:stop], columns, open_at, flags)
        return np.flatnonzero(flags) + start * len(columns)

    found = np.concatenate(in_chunks(work, len(block), 2**16, "Finding the surface"))
    cells, sides = np.divmod(found, len(columns))
    return [Faces(block, side, cells[sides == side]) for side in range(len(columns))]


def select(groups: list[Faces], keep: np.ndarray) -> list[Faces]:
    """The faces where `keep`, which runs over all the groups, is true."""
    parts = np.split(keep, np.cumsum([len(faces.cells) for faces in groups])[:-1])
    return [faces.where(part) for faces, part in zip(groups, parts, strict=False) if part.any()]


def corners_of(groups: list[Faces]) -> np.ndarray:
    return np.concatenate([np.empty((0, 4), np.int32), *(faces.corners for faces in groups)])


def weld_tolerance(points: np.ndarray, corners: np.ndarray) -> float:
    """The rounding of six-digit coordinates, but well below the shortest edge."""
    size, shortest = np.abs(points).max(), np.inf
    for k in range(4):
        edges = points[corners[:, k]] - points[corners[:, k - 1]]
        squares = np.einsum("ij,ij->i", edges, edges)
        shortest = min(shortest, squares[squares > (1e-9 * size) ** 2].min(initial=np.inf) ** 0.5)
    return float(min(2e-5 * size, 0.02 * shortest))


def compact(points: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Only the points that `corners` names, and `corners` renumbered to match."""
    used = np.zeros(len(points), bool)
    used[corners] = True
    return points[used], (np.cumsum(used, dtype=np.int32) - 1)[corners]


def free_faces(field: StressField, merge: bool) -> tuple[list[Faces], int]:
    """The boundary, and how many more faces were free by their nodes but coincide with others."""
    kinds = ([b for b in field.blocks if b.element.dim == dim] for dim in (2, 3))
    found = [_free_faces(blocks, field.points, merge) for blocks in kinds if blocks]
    return [faces for groups, _ in found for faces in groups], sum(merged for _, merged in found)


class KnownFaces:
    """`free_faces` that remembers, for further states of one mesh and of its regions."""

    def __init__(self) -> None:
        self._known: list[tuple[tuple, list[np.ndarray], list[tuple], int]] = []

    def __call__(self, field: StressField, merge: bool) -> tuple[list[Faces], int]:
        blocks = field.blocks
        kind = merge, *(block.element.name for block in blocks)
        mesh = [field.points, *(block.nodes for block in blocks)]
        self._known = [entry for entry in self._known[-_MOST_KNOWN:] if _same(entry[1][0], mesh[0])]
        for other_kind, other_mesh, sides, merged in self._known:
            if other_kind == kind and all(map(_same, mesh, other_mesh)):
                return [Faces(blocks[i], side, cells) for i, side, cells in sides], merged
        faces, merged = free_faces(field, merge)
        sides = [(blocks.index(group.block), group.side, group.cells) for group in faces]
        self._known.append((kind, mesh, sides, merged))
        return faces, merged


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return a is b or np.array_equal(a, b)


def _free_faces(blocks: list[Block], points: np.ndarray, merge: bool) -> tuple[list[Faces], int]:
    groups, dim = _candidates(blocks, len(points)), blocks[0].element.dim
    corners = corners_of(groups)
    alone = _alone(corners, dim)
    if not alone.any():
        return [], 0
    groups, corners = select(groups, alone), corners[alone]
    free = ~_split_quads(corners)
    labels = _welded(points, groups, corners) if merge else None
    if labels is None:
        return select(groups, free), 0
    corners = labels[corners]
    side_keys = keys(corners, dim)
    free &= side_keys > 0
    apart = int(free.sum())
    cell_keys = np.concatenate([keys(labels[faces.cell_corners], dim) for faces in groups])
    layers = _layers(sides_of_places(side_keys, cell_keys) * free)
    for layer in range(layers.max() + 1):
        rows = np.flatnonzero(free & (layers == layer))
        free[rows] = _alone(corners[rows], dim)
        rows = rows[free[rows]]
        free[rows] = ~_split_quads(corners[rows])
    return select(groups, free), apart - int(free.sum())


def _welded(points: np.ndarray, groups: list[Faces], corners: np.ndarray) -> np.ndarray | None:
    """(n,) labels for the corners of these faces' cells, equal where they coincide, if any do."""
    near = marked(len(points), [np.ascontiguousarray(faces.cell_corners) for faces in groups])
    labels = np.zeros(len(points), np.int32)
    labels[near] = coincident(points[near], weld_tolerance(*compact(points, corners)))
    return labels if np.bincount(labels[near]).max() > 1 else None


def _layers(sides: np.ndarray) -> np.ndarray:
    """How many earlier sides have the same key. Only sides of one layer are joined, so that
    duplicate cells never cancel each other's faces, and only one of them meets a neighbour."""
    rows, layers = repeated(sides), np.zeros(len(sides), int)
    layers[rows] = np.arange(len(rows)) - np.searchsorted(sides[rows], sides[rows])
    return layers
