"""Gauss rules of rising degree, for solid cells in which the integrand is smooth.

A cell in bending holds a high power of a nearly linear stress. One more point along each axis cuts
its error some thirty times, at far less cost than halving it.
"""

from collections.abc import Sequence

import numpy as np

from ferel.field.domain import Piece
from ferel.field.quadrature import control_rule, product_rule
from ferel.kernels.gauss import Points, gauss
from ferel.kernels.launch import in_chunks
from ferel.kernels.law import Law
from ferel.kernels.pia import Plain
from ferel.risk.tally import ERROR, SIZE, VALUE, WORST

_SMOOTH = 8.0  # the modulus from which ⟨σ⟩^m has no kink that matters
_UNSEEN = 10.0  # how far the integrand's bound may be above every sample
_SAMPLE = 20_000  # errors show well enough how they are distributed


def _orders(m: float) -> tuple[int, ...]:
    """Points along each axis, after 0 for the bound. A higher power needs longer steps."""
    return (0, 3, 4, 5, 6, 8, 10, 12) if m < 20 else (0, 3, 5, 7, 9, 12, 15)


def raise_degrees(
    pieces: Sequence[Piece], tallies: list[np.ndarray], law: Law, rtol: float
) -> None:
    """Lower the errors in the tallies, as far as that is cheap."""
    pairs = [(p, tally) for p, tally in zip(pieces, tallies, strict=True) if p.patches.dim == 3]
    if not (pairs and isinstance(law, Plain) and law.m >= _SMOOTH):
        return
    series = [_Series(piece, tally) for piece, tally in pairs]
    for stage, order in enumerate(_orders(law.m)):
        total, error = (sum(tally[row].sum() for tally in tallies) for row in (VALUE, ERROR))
        if not error > 0.95 * rtol * total > 0:
            return
        # Cells that are left behind do not come back, so each stage may spend half of what is free.
        errors = [one.errors() for one in series]
        free = 0.9 * rtol * total - (error - sum(own.sum() for own in errors))
        limit = _limit(np.concatenate(errors), (0.5 if stage > 1 else 0.2) * free)
        for one, own in zip(series, errors, strict=True):
            if order:
                one.advance(own > limit, law, order, total)
            else:
                one.bound(np.flatnonzero(own > limit), law)


def _limit(errors: np.ndarray, allowed: float) -> float:
    """The errors up to this sum to about `allowed`."""
    if not len(errors):
        return 0.0
    count = len(errors)
    if count > _SAMPLE:  # at random, since a stride may keep in step with the mesh
        errors = errors[np.random.default_rng(0).integers(count, size=_SAMPLE)]
    errors = np.sort(errors)
    below = np.searchsorted(np.cumsum(errors) * (count / len(errors)), allowed)
    return float(errors[below - 1]) * (1 - 1e-9) if below else 0.0


class _Series:
    """The cells of a piece whose degree is still rising, with their last values and changes."""

    def __init__(self, piece: Piece, tally: np.ndarray) -> None:
        self.piece, self.tally = piece, tally
        self.elements = piece.block.element, piece.block.stress_element
        self.cells: np.ndarray | slice = slice(None)
        self.ceilings = self.values = self.changes = np.empty(0)

    def errors(self) -> np.ndarray:
        return self.tally[ERROR][self.cells]

    def bound(self, cells: np.ndarray, law: Law) -> None:
        """Most cells of a part in bending need no more than this."""
        self.ceilings = _integrated(self.piece, control_rule(*self.elements), law, cells)[2]
        self.cells, self.values = cells, self.tally[VALUE][cells]
        errors = np.minimum(
            self.errors(), np.maximum(self.ceilings * self.tally[SIZE][cells], self.values)
        )
        self.tally[ERROR][cells] = errors
        self.tally[WORST][cells] = np.minimum(self.tally[WORST][cells], errors)

    def advance(self, chosen: np.ndarray, law: Law, order: int, total: float) -> None:
        assert isinstance(self.cells, np.ndarray)
        cells, ceilings = self.cells[chosen], self.ceilings[chosen]
        values, sizes, largest = _integrated(
            self.piece, product_rule(*self.elements, order), law, cells
        )
        changes = np.abs(values - self.values[chosen])
        if len(self.changes):
            errors = _next_change(values, changes, self.changes[chosen], total, law.m)
            # The samples keep away from the corners, where a thin skin may hold all the risk.
            better = (ceilings < _UNSEEN * largest) & (errors < self.tally[ERROR][cells])
            improved = cells[better]
            for row, new in ((VALUE, values), (ERROR, errors), (SIZE, sizes), (WORST, errors)):
                self.tally[row][improved] = new[better]
        self.cells, self.ceilings, self.values, self.changes = cells, ceilings, values, changes


def _next_change(
    values: np.ndarray, last: np.ndarray, before: np.ndarray, total: float, m: float
) -> np.ndarray:
    """It is less than the last, about as that is less than the one before.

    Two rules may agree by chance, so a share of the change before them counts too. It is larger if
    the cell is far from converged, if its kink is sharp, or if few cells hold the risk.
    """
    expected = last * (3 * last / (before + 1e-300)).clip(0.1, 3)
    rough = (0.2 * before / (values + 1e-300)).clip(1.5 * 0.6**m + 1e-3, 0.1)
    return np.maximum(expected, before * np.maximum(rough, (10 * values / total).clip(max=1)))


def _integrated(piece: Piece, rule: Points, law: Law, cells: np.ndarray) -> np.ndarray:
    def work(start: int, stop: int) -> np.ndarray:
        out = np.empty((3, stop - start))
        gauss(piece.patches, rule, law, cells[start:stop], out)
        return out

    chunk = 8 * max(min(len(cells) // 32, 2048), 8192 // len(rule.weights))
    return np.hstack([np.empty((3, 0)), *in_chunks(work, len(cells), chunk, "Integrating")])
