"""Cells whose corners are in the same places, whatever their types and blocks."""

from functools import partial

import numpy as np

from ferel.errors import InputError, Notice, listing
from ferel.field.boundary import Faces, keys, repeated, sides_of_places
from ferel.field.field import Block, StressField
from ferel.threads import in_chunks

_GRAIN = np.pi * 1e-10  # of the largest coordinate; no round number lies between two grains
_MIXERS = np.array([0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x369DEA0F31A53F85])


def duplicate_cells(field: StressField) -> tuple[Notice, ...]:
    """A warning of cells in one place; InputError if they also share nodes."""
    if field.dim == 0:
        return ()
    places, groups = _places(field), []
    for dim in (2, 3):  # a shell on a solid's face is no duplicate
        if blocks := [block for block in field.blocks if block.element.dim == dim]:
            groups += _twins(blocks, places)
    if not groups:
        return ()
    others = f" So are the cells in {len(groups) - 1} more places." if len(groups) > 1 else ""
    message = (
        f"Cells {listing(groups[0], 4)} are in the same place, and each counts unless --region "
        f"leaves it out.{others}"
    )
    return (Notice("duplicate-cells", message),)


def _places(field: StressField) -> np.ndarray:
    """(n,) one number for each point, equal for points that differ by rounding alone."""
    grain = _GRAIN * (np.abs(field.bounds).max() or 1)

    def work(start: int, stop: int) -> np.ndarray:
        with np.errstate(invalid="ignore", over="ignore"):  # a point in no cell may be anything
            return np.rint(field.points[start:stop] / grain).astype(np.int64) @ _MIXERS

    return np.concatenate(in_chunks(work, len(field.points), 2**15, "Checking cells"))


def _cell_keys(block: Block, places: np.ndarray, start: int, stop: int) -> np.ndarray:
    corners = block.nodes[start:stop, : block.element.corners]
    return keys(places.take(corners), block.element.dim + 1)


def _twins(blocks: list[Block], places: np.ndarray) -> list[np.ndarray]:
    """For each place that holds several cells, their ids."""
    work = [(partial(_cell_keys, block, places), len(block)) for block in blocks]
    by_block = [np.concatenate(in_chunks(*job, 2**14, "Checking cells")) for job in work]
    cell_keys = np.concatenate(by_block)
    twins = repeated(cell_keys)
    if not len(twins):
        return []
    _require_own_nodes(blocks, by_block, cell_keys[twins])
    ids = np.concatenate([block.ids for block in blocks])[twins]
    groups = np.split(ids, np.flatnonzero(np.diff(cell_keys[twins])) + 1)
    return sorted(groups, key=lambda group: group[0])


def _require_own_nodes(blocks: list[Block], by_block: list[np.ndarray], twins: np.ndarray) -> None:
    """A side on the same nodes of two cells is inside the part, so twins would lose it."""
    sides, ids = [], []
    for block, cell_keys in zip(blocks, by_block, strict=True):
        cells = np.flatnonzero(np.isin(cell_keys, twins))
        for side in range(len(block.element.sides)):
            side_keys = keys(Faces(block, side, cells).corners, block.element.dim)
            sides.append(sides_of_places(side_keys, cell_keys[cells]))
            ids.append(block.ids[cells])
    side_keys = np.concatenate(sides)
    if len(shared := repeated(side_keys)):
        culprits = np.concatenate(ids)[side_keys == side_keys[shared.min()]]
        raise InputError(
            f"cells {listing(np.sort(culprits), 4)} are in the same place, with a side or more on "
            "the same nodes. Remove all duplicate cells."
        )
