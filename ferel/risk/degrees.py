"""Gauss rules of rising degree, for solid cells in which the integrand is smooth.

A cell in bending holds a high power of a nearly linear stress. One more point along each axis cuts
its error some thirty times, at far less cost than halving it. The order of a rule is that number of
points, and the survey's is 2.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ferel.field.domain import Piece
from ferel.field.quadrature import control_points, gauss_rule
from ferel.kernels.gauss import Points, gauss
from ferel.kernels.law import Law
from ferel.kernels.patches import Patches, room
from ferel.risk.tally import ERROR, SIZE, VALUE, WORST, cost, onset_power, rows
from ferel.threads import in_chunks

_SMOOTH = 3.0  # the least power of the stress whose kink at zero a Gauss rule may cross
_UNSEEN = 10.0  # how far the integrand's bound may be above every sample
_SAMPLE = 20_000  # errors show well enough how they are distributed
_BATCH = 2**15  # cells, so that the arrays of one stage stay small
_LARGEST = WORST  # the row in which the kernel gives its largest sample


def raise_degrees(
    pieces: Sequence[Piece], tallies: list[np.ndarray], law: Law, rtol: float
) -> float:
    """Lower the errors in the tallies, as far as that is cheap. Returns the error of the cells that
    are good enough as they are.

    What a proof leaves has a kink wherever it ends, so that is all left to the boxes.
    """
    batches = [
        (piece, tally, range(start, min(start + _BATCH, len(piece))))
        for piece, tally in zip(pieces, tallies, strict=True)
        if piece.patches.dim == 3 and not piece.patches.proofs
        for start in range(0, len(piece), _BATCH)
    ]
    many = len(batches) >= 8  # then each thread takes whole batches
    series, settled = [_Series(*batch, law, threaded=not many) for batch in batches], 0.0
    for stage, order in enumerate((0, *_orders(law)) if series else ()):
        total, error = (sum(tally[row].sum() for tally in tallies) for row in (VALUE, ERROR))
        count = sum(len(one.cells) for one in series)
        if not (count and error > 0.95 * rtol * total > 0):
            break
        # Cells that are settled do not come back, so each stage may spend half of what is free.
        free = max(0.9 * rtol * total - settled, 0.0)
        limit = _limit(series, count, (0.5 if stage > 1 else 0.2) * free)
        work = partial(_take, _Stage(order, total, limit, 0.1 * free / count), series)
        settled += sum(in_chunks(work, len(series), 1 if many else len(series), "Integrating"))
    return settled


class _Stage(NamedTuple):
    order: int  # 0 for the bound
    total: float
    limit: float  # a cell with no more error than this is settled before the stage
    negligible: float  # and one with no more than this after it


def _take(stage: _Stage, series: list["_Series"], start: int, stop: int) -> float:
    settled = 0.0
    for one in series[start:stop]:
        settled += one.settle(stage.limit)
        if stage.order:
            one.advance(stage)
        else:
            one.bound()
            settled += one.settle(stage.negligible)
    return settled


def _orders(law: Law) -> tuple[int, ...]:
    """A higher power needs longer steps."""
    if onset_power(law) < _SMOOTH:
        return ()
    return (3, 4, 5, 6, 7, 8, 10, 12) if law.m < 15 else (3, 4, 6, 8, 10, 12, 15)


def _limit(series: list["_Series"], count: int, allowed: float) -> float:
    """The errors up to this sum to about `allowed`. The series have `count` cells in all."""
    step, batches = 1 + count // _SAMPLE, (one.errors() for one in series if len(one.cells))
    if step > 1:  # at random, since a stride may keep in step with the mesh
        random = np.random.default_rng(0)
        batches = (random.choice(own, len(own) // step) for own in batches)
    errors = np.sort(np.concatenate(list(batches)))
    below = np.searchsorted(step * np.cumsum(errors), allowed)
    return float(errors[below - 1]) * (1 - 1e-9) if below else 0.0


def _is_convex(patches: Patches, law: Law) -> bool:
    """Whether a mixture of stresses never has more risk than the worst of them."""
    return len(patches.stress) == patches.states and law.stiffness == 1


class _Series:
    """The cells of a batch whose degree is still rising, and what is known of each."""

    def __init__(
        self, piece: Piece, tally: np.ndarray, batch: range, law: Law, threaded: bool
    ) -> None:
        self.piece, self.tally, self.law, self.threaded = piece, tally, law, threaded
        self.orders = [2]
        self.cells: Any = batch  # their numbers, once some have left
        self.ceilings = self.kinks = np.empty(0)  # per size, from the control points
        self.values = self.changes = np.empty(0)  # of the last rule

    def errors(self) -> np.ndarray:
        if isinstance(self.cells, range):
            return self.tally[ERROR][self.cells.start : self.cells.stop]
        return self.tally[ERROR][self.cells]

    def settle(self, limit: float) -> float:
        """Let go of the cells with errors up to `limit`, and return the sum of those."""
        errors = self.errors()
        unsettled = errors > limit
        if isinstance(self.cells, range):
            self.cells = (self.cells.start + np.flatnonzero(unsettled)).astype(np.int32)
        else:
            self._keep(unsettled)
        return float(np.where(unsettled, 0, errors).sum())

    def bound(self) -> None:
        """Most cells of a part in bending need no more than this."""
        cells = self.cells
        control = self._integrated(control_points(self.piece.block.stress_element))
        self.ceilings, self.kinks = control[_LARGEST], control[ERROR]
        self.values = self.changes = self.tally[VALUE][cells]
        if _is_convex(self.piece.patches, self.law):
            bounds = np.maximum(self.ceilings * self.tally[SIZE][cells], self.values)
            self.tally[ERROR][cells] = bounds = np.minimum(self.errors(), bounds)
            self.tally[WORST][cells] = np.minimum(self.tally[WORST][cells], bounds)

    def advance(self, stage: _Stage) -> None:
        order, total, limit, _ = stage
        if self.kinks.any():
            at_best = self.kinks * self.tally[SIZE][self.cells] * _coarseness(8)
            self._keep(at_best <= np.maximum(limit, 3e-5 * self.values))
        if not len(self.values):
            return
        self.orders.append(order)
        block = self.piece.block
        new = self._integrated(gauss_rule(block.element, block.stress_element, order))
        before, self.changes = self.changes, np.abs(new[VALUE] - self.values)
        self.values = new[VALUE].copy()
        power = onset_power(self.law)
        if len(self.orders) > 2:
            foreseen = _further_change(self.values, self.changes, before, self.orders, power, total)
            lasting = min(_kink_ratio(self.orders[-3:-1], power), 2 * 0.5**power)
            self.changes = np.maximum(self.changes, lasting * before)  # three may agree, too
        else:
            foreseen = np.maximum(0.5 * self.values, 2 * self.changes)
        # The samples keep away from the corners, where a thin skin may hold all the risk.
        skin = np.maximum(self.ceilings - _UNSEEN * new[_LARGEST], 0)
        kinks = self.kinks * _coarseness(order) + self.ceilings * float(order) ** (-2 * power - 2)
        new[ERROR] = new[WORST] = foreseen + (skin + kinks) * new[SIZE]
        better = np.flatnonzero(new[ERROR] < self.errors())
        improved = self.cells[better]
        for row, own in zip(self.tally, new, strict=True):
            row[improved] = own[better]
        if order > 6:  # by now the samples come as near to the corners as they will
            self._keep(skin * new[SIZE] <= np.maximum(foreseen, limit))

    def _keep(self, kept: np.ndarray) -> None:
        places = np.flatnonzero(kept)
        self.cells, self.ceilings, self.kinks, self.values, self.changes = (
            known[places]
            for known in (self.cells, self.ceilings, self.kinks, self.values, self.changes)
        )

    def _integrated(self, rule: Points) -> np.ndarray:
        cells = self.cells
        patches, out = self.piece.patches, np.empty((rows(self.law), len(cells)))

        def work(start: int, stop: int) -> None:
            gauss(patches, rule, self.law, cells, start, stop, room(patches, len(out) - 4), out)

        per_cell = cost(self.law) * (len(rule.functions) + 6)
        chunk = _chunk(len(cells), per_cell) if self.threaded else _BATCH
        in_chunks(work, len(cells), chunk, "Integrating")
        return out


def _chunk(cells: int, points: int) -> int:
    """Enough work to be worth a thread, and little enough to show progress."""
    return 8 * max(min(cells // 32, 2**17 // points), 2**11 // points, 1)


def _coarseness(order: int) -> float:
    """A rule's error at a kink, over that of the survey's rule, with a margin."""
    return 1.5 * (2 / order) ** 2


def _further_change(
    values: np.ndarray,
    last: np.ndarray,
    before: np.ndarray,
    orders: list[int],
    power: float,
    total: float,
) -> np.ndarray:
    """The changes that further rules would make. Each is less than the last, about as that is less
    than the one before, and the shares were set on cells whose integrals are known.

    Two rules may agree by chance, so a share of the change before them counts too. It is larger if
    the cell is far from converged, if its kink is sharp, or if few cells hold the risk.
    """
    first, second = _kink_ratio(orders[-3:-1], power), _kink_ratio(orders[-2:], power)
    expected = 5 * last * (last / (before + 1e-300)).clip(max(second, 0.1), 1)
    at_kink = min(8 * first * second, 24 * 0.5**power, 1)
    rough = (0.1 * np.sqrt(before / (values + 1e-300))).clip(max(at_kink, 0.01), 1)
    few = (2 * values / total).clip(max=1)
    return np.maximum(expected, before * np.maximum(rough, few)) / (1 - second)


def _kink_ratio(orders: list[int], power: float) -> float:
    """By what the error at the kink where tension ends falls, from one order to the other."""
    return float((orders[0] / orders[1]) ** (power + 1))
