"""What a field must satisfy before any kernel may trust it."""

from collections.abc import Sequence

import numpy as np

from ferel.errors import InputError, Notice, listing
from ferel.field.duplicates import duplicate_cells
from ferel.field.field import Block, StressField
from ferel.field.quadrature import rule
from ferel.kernels import measure
from ferel.threads import in_chunks

_LARGEST = 1e30  # solvers write larger values to mean "undefined"
_TOLERATED_FOLDS = 1e-3  # share of the size


ONE_FACE = (
    "this is a shell with one stress through its thickness, so its bending is unknown. Have the "
    "solver write both faces (in a .vtu as stress_bottom and stress_top), or export solid cells."
)


def checked(field: StressField, partial: bool = False) -> StressField:
    """The field, with warnings for what is doubtful; InputError for what is wrong."""
    _require_finite(field.blocks, field.points, [b.nodes for b in field.blocks], "coordinates are")
    field = with_stress_checked(field, partial)
    if field.dim == 2 and field.flat_axis is None:
        raise InputError(f"its cells are not in a plane of constant x, y or z, so {ONE_FACE}")
    bodies = [block for block in field.blocks if block.top is None and block.element.dim]
    folds = _folds(field, bodies) if bodies else ()
    return field.on_same_mesh(warnings=field.warnings + folds + duplicate_cells(field))


def with_stress_checked(field: StressField, partial: bool) -> StressField:
    """All that is left to check of a further state on a mesh that has passed."""
    try:
        require_stress(field.blocks, field.stress)
    except InputError:
        if not partial:
            raise
        return field.on_same_mesh(gaps=True)
    return field


def require_stress(blocks: Sequence[Block], stress: np.ndarray) -> None:
    rows = [b.stress_nodes if b.top is None else np.hstack([b.stress_nodes, b.top]) for b in blocks]
    _require_finite(blocks, stress, rows, "stress is")


def _require_finite(
    blocks: Sequence[Block], values: np.ndarray, connectivities: list[np.ndarray], what: str
) -> None:
    if values.min() > -_LARGEST and values.max() < _LARGEST:
        return
    bad = ~(np.abs(values) < _LARGEST).all(axis=1)
    pairs = zip(blocks, connectivities, strict=True)
    cells = np.concatenate([block.ids[bad[nodes].any(axis=1)] for block, nodes in pairs])
    if len(cells):
        raise InputError(
            f"the {what} missing, NaN or infinite in {len(cells)} cells ({listing(cells, 6)}). "
            "Check that the solver converged and wrote results for the whole part."
        )


def _sizes(field: StressField, block: Block) -> np.ndarray:
    """(cells,) rough sizes, negative where a cell is folded."""
    tables, out = rule(block.element, block.stress_element), np.empty(len(block))

    def work(start: int, stop: int) -> None:
        nodes, sizes = block.nodes[start:stop], out[start:stop]
        measure.signed_sizes(
            field.points, nodes, tables.weights, tables.gradients, field.normal, sizes
        )

    in_chunks(work, len(block), 2**16, "Checking cells")
    return out


def _folds(field: StressField, blocks: list[Block]) -> tuple[Notice, ...]:
    sizes = np.concatenate([_sizes(field, block) for block in blocks])
    total, extent = np.abs(sizes).sum(), np.ptp(field.bounds, axis=0).max()
    if total <= 1e-12 * extent**field.dim:
        raise InputError("its cells have no size. Check their coordinates and node order.")
    folded = sizes < -1e-12 * total / len(sizes)
    if not folded.any():
        return ()
    ids = np.concatenate([block.ids for block in blocks])[folded]
    message = f"{len(ids)} cells are folded through themselves ({listing(ids[:6], 6)})."
    if -sizes[folded].sum() > _TOLERATED_FOLDS * total:
        raise InputError(f"{message} Their nodes are probably not in the format's order.")
    return (Notice("folded-cells", f"{message} They are counted, but remesh if they hold risk."),)
