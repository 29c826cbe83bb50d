"""Gauss rules of rising degree, for solid cells in which the integrand is smooth.

A cell in bending holds a high power of a nearly linear stress. One more point along each axis cuts
its error some thirty times, at far less cost than halving it. The order of a rule is that number of
points, and the survey's is 2.
"""

from collections.abc import Sequence

import numpy as np

from ferel.field.domain import Piece
from ferel.field.quadrature import control_points, gauss_rule
from ferel.kernels.gauss import Points, gauss
from ferel.kernels.law import Law
from ferel.kernels.patches import Patches, room
from ferel.risk.tally import ERROR, SIZE, VALUE, WORST, cost, rows
from ferel.threads import in_chunks

_SMOOTH = 3.0  # the least power of the stress whose kink at zero a Gauss rule may cross
_UNSEEN = 10.0  # how far the integrand's bound may be above every sample
_SAMPLE = 20_000  # errors show well enough how they are distributed
_BATCH = 2**17  # cells, so that the arrays of one stage stay small
_LARGEST = WORST  # the row in which the kernel gives its largest sample


def raise_degrees(
    pieces: Sequence[Piece], tallies: list[np.ndarray], law: Law, rtol: float
) -> float:
    """Lower the errors in the tallies, as far as that is cheap. Returns the error of the cells that
    are good enough as they are.

    What a proof leaves has a kink wherever it ends, so that is all left to the boxes.
    """
    series = [
        _Series(piece, tally, law, slice(start, start + _BATCH))
        for piece, tally in zip(pieces, tallies, strict=True)
        if piece.patches.dim == 3 and not piece.patches.proofs
        for start in range(0, len(piece), _BATCH)
    ]
    settled = 0.0
    for stage, order in enumerate((0, *_orders(law)) if series else ()):
        total, error = (sum(tally[row].sum() for tally in tallies) for row in (VALUE, ERROR))
        errors = [one.errors() for one in series]
        if not (error > 0.95 * rtol * total > 0 and any(map(len, errors))):
            break
        # Cells that are settled do not come back, so each stage may spend half of what is free.
        free = max(0.9 * rtol * total - settled, 0.0)
        limit = _limit(errors, (0.5 if stage > 1 else 0.2) * free)
        for one, own in zip(series, errors, strict=True):
            unsettled = own > limit
            settled += own.sum(where=~unsettled)
            if order:
                one.advance(np.flatnonzero(unsettled), order, total, limit)
            else:
                negligible = 0.01 * rtol * total / sum(map(len, errors))
                settled += one.bound(np.flatnonzero(unsettled), negligible)
    return settled


def _power(law: Law) -> float:
    """With which the integrand sets in. Shear on the cracks that just open goes as √σ1."""
    return law.m / 2 if law.stiffness > 1 else law.m


def _orders(law: Law) -> tuple[int, ...]:
    """A higher power needs longer steps."""
    if _power(law) < _SMOOTH:
        return ()
    return (3, 4, 5, 6, 7, 8, 10, 12) if law.m < 15 else (3, 4, 6, 8, 10, 12, 15)


def _limit(batches: list[np.ndarray], allowed: float) -> float:
    """The errors up to this sum to about `allowed`."""
    step = 1 + sum(map(len, batches)) // _SAMPLE
    if step > 1:  # at random, since a stride may keep in step with the mesh
        random = np.random.default_rng(0)
        batches = [random.choice(own, len(own) // step) for own in batches if len(own)]
    errors = np.sort(np.concatenate(batches))
    below = np.searchsorted(step * np.cumsum(errors), allowed)
    return float(errors[below - 1]) * (1 - 1e-9) if below else 0.0


def _is_convex(patches: Patches, law: Law) -> bool:
    """Whether a mixture of stresses never has more risk than the worst of them."""
    return len(patches.stress) == patches.states and law.stiffness == 1


class _Series:
    """The cells of a batch whose degree is still rising, and what is known of each."""

    def __init__(self, piece: Piece, tally: np.ndarray, law: Law, batch: slice) -> None:
        self.piece, self.tally, self.law, self.batch = piece, tally, law, batch
        self.orders = [2]
        self.cells = np.empty(0, int)
        self.ceilings = self.kinks = np.empty(0)  # per size, from the control points
        self.values = self.changes = np.empty(0)  # of the last rule
        self.is_bounded = False  # until then, all the batch is in the series

    def errors(self) -> np.ndarray:
        return self.tally[ERROR][self.cells if self.is_bounded else self.batch]

    def bound(self, places: np.ndarray, negligible: float) -> float:
        """Most cells of a part in bending need no more than this. Returns the error of those whose
        bound is negligible, which leave the series."""
        cells = self.batch.start + places
        self.cells, self.is_bounded = cells, True
        control = self._integrated(control_points(self.piece.block.stress_element))
        self.ceilings, self.kinks = control[_LARGEST], control[ERROR]
        self.values = self.changes = self.tally[VALUE][cells]
        if _is_convex(self.piece.patches, self.law):
            bounds = np.maximum(self.ceilings * self.tally[SIZE][cells], self.values)
            self.tally[ERROR][cells] = bounds = np.minimum(self.errors(), bounds)
            self.tally[WORST][cells] = np.minimum(self.tally[WORST][cells], bounds)
        errors = self.errors()
        self._keep(np.flatnonzero(errors > negligible))
        return float(errors.sum(where=errors <= negligible))

    def advance(self, kept: np.ndarray, order: int, total: float, limit: float) -> None:
        """Go on with the cells at these places in the series."""
        self._keep(kept)
        if self.kinks.any():
            at_best = self.kinks * self.tally[SIZE][self.cells] * _coarseness(8)
            self._keep(np.flatnonzero(at_best <= np.maximum(limit, 3e-5 * self.values)))
        if not len(self.values):
            return
        self.orders.append(order)
        block = self.piece.block
        new = self._integrated(gauss_rule(block.element, block.stress_element, order))
        before, self.changes = self.changes, np.abs(new[VALUE] - self.values)
        self.values = new[VALUE].copy()
        if len(self.orders) < 3:
            return

        power = _power(self.law)
        foreseen = _further_change(self.values, self.changes, before, self.orders, power, total)
        lasting = min(_kink_ratio(self.orders[-3:-1], power), 2 * 0.5**power)
        self.changes = np.maximum(self.changes, lasting * before)  # three rules may agree, too
        # The samples keep away from the corners, where a thin skin may hold all the risk.
        skin = np.maximum(self.ceilings - _UNSEEN * new[_LARGEST], 0)
        kinks = self.kinks * _coarseness(order) + self.ceilings * float(order) ** (-2 * power - 2)
        new[ERROR] = new[WORST] = foreseen + (skin + kinks) * new[SIZE]
        better = np.flatnonzero(new[ERROR] < self.errors())
        improved = self.cells[better]
        for row, own in zip(self.tally, new, strict=True):
            row[improved] = own[better]
        if order > 6:  # by now the samples come as near to the corners as they will
            self._keep(np.flatnonzero(skin * new[SIZE] <= np.maximum(foreseen, limit)))

    def _keep(self, places: np.ndarray) -> None:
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
        in_chunks(work, len(cells), _chunk(len(cells), per_cell), "Integrating")
        return out


def _chunk(cells: int, points: int) -> int:
    """Enough work to be worth a thread, and little enough to show progress."""
    return 8 * max(min(cells // 64, 2**17 // points), 2**11 // points, 1)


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
