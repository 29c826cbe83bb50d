"""The integral of a law over a domain, to a tolerance on the total.

Each patch gets one cheap look. Smooth cells that hold much of the error then get Gauss rules of
rising degree. What error is left goes in rounds. In each, patches are integrated anew in boxes
whose errors are all below one limit, which falls until the total is good enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferel.field.domain import Domain, Piece
from ferel.field.quadrature import rule
from ferel.kernels.law import Law
from ferel.kernels.patches import room
from ferel.kernels.refine import refine
from ferel.kernels.survey import survey
from ferel.risk.degrees import raise_degrees
from ferel.risk.tally import (
    BY_STEP,
    ERROR,
    IN_TIME,
    SIZE,
    UNSCREENED,
    VALUE,
    WORST,
    cost,
    outputs,
    rows,
)
from ferel.threads import in_chunks

_ROUND_OFF = 5e-9  # what no refinement removes, mostly the inset of the tangents
_SCREENED = 1e-12  # a proof that leaves less than this share of the risk leaves only round-off
_BOXES, _BOXES_PER_PATCH = 3_000_000, 100  # the work allowed in one round
_ROUNDS = 40
_SEARCH = 20_000  # the work spent on a total of 0 once what it may hide is negligible


@dataclass(frozen=True, eq=False)
class Integral:
    total: float
    error: float  # relative, in space and in time; 1 for a total of 0 that may be wrong
    error_in_time: float  # its part from between the steps of a history
    size: float
    values: tuple[np.ndarray, ...]  # per piece, of each patch
    sizes: tuple[np.ndarray, ...]
    by_step: np.ndarray  # of a history: the total up to each step


def integrate(domain: Domain, law: Law, rtol: float) -> Integral:
    return integrate_pieces(domain.pieces, law, rtol, tensile=bool(domain.extremes[0]))


def integrate_pieces(pieces: Sequence[Piece], law: Law, rtol: float, tensile: bool) -> Integral:
    """`tensile` says whether there is tension at any node."""
    tallies = [_first_look(piece, law) for piece in pieces]
    settled = raise_degrees(pieces, tallies, law, rtol)
    boxes = patches = sum(map(len, pieces))
    spent = patches * cost(law)
    budget = _BOXES // min(cost(law), 20) + _BOXES_PER_PATCH * patches
    for rounds_left in range(_ROUNDS, -1, -1):
        total, error, size = (sum(t[row].sum() for t in tallies) for row in (VALUE, ERROR, SIZE))
        in_time = max(sum(t[IN_TIME : IN_TIME + 1].sum() for t in tallies), 0.0)
        # The error in time comes off the goal, unless it is too large to leave room.
        goal = max(max(rtol - _ROUND_OFF, _ROUND_OFF) * total - in_time, in_time)
        screened = _SCREENED * sum(t[UNSCREENED : UNSCREENED + 1].sum() for t in tallies)
        if total + error + in_time < screened:
            for tally in tallies:
                tally[VALUE] = tally[BY_STEP:] = 0.0
            total = error = in_time = 0.0
        goal = max(goal, screened - total - in_time)
        negligible = size * (1e-25 if tensile else 1e-9)
        if not total and spent > _SEARCH:
            goal = max(goal, negligible)
        worst = max(tally[WORST].max() for tally in tallies)
        if (
            error <= goal
            or not (rounds_left and worst and np.isfinite(error))
            or boxes > budget / 2
        ):
            break
        # An early total may be far too low, so no round aims more than four digits down. At worst
        # the number of boxes grows as limit^(−1/2), which the budget caps.
        aim = 0.6 * goal + 0.4 * min(settled, 0.9 * goal)
        limit = _limit(tallies, max(aim, 1e-4 * error))
        limit = min(max(limit, worst * (boxes / budget) ** 2), 0.7 * worst)
        boxes = sum(
            _refine(piece, law, tally, np.flatnonzero(tally[WORST] > limit), limit)
            for piece, tally in zip(pieces, tallies, strict=True)
        )
        spent += boxes * cost(law)
    if total:
        relative, of_time = (error + in_time) / total + _ROUND_OFF, in_time / total
    else:
        relative, of_time = float(error + in_time > negligible), float(in_time > negligible)
    return Integral(
        total=float(total),
        error=float(relative) if np.isfinite(error) else np.inf,
        error_in_time=float(of_time),
        size=float(size),
        values=tuple(tally[VALUE] for tally in tallies),
        sizes=tuple(tally[SIZE] for tally in tallies),
        by_step=np.sum([tally[BY_STEP:].sum(axis=1) for tally in tallies], axis=0),
    )


def _first_look(piece: Piece, law: Law) -> np.ndarray:
    tally = np.empty((rows(law), len(piece)))
    if piece.patches.dim == 3:
        tables = rule(piece.block.element, piece.block.stress_element, piece.patches.states > 1)

        def work(start: int, stop: int) -> None:
            survey(
                piece.patches, tables, law, start, stop, room(piece.patches, outputs(law)), tally
            )

        in_chunks(work, len(piece), 2**14 // cost(law), "Integrating")
    else:
        tally[ERROR] = np.inf
    _refine(piece, law, tally, np.flatnonzero(tally[ERROR] == np.inf), np.inf)
    return tally


def _refine(piece: Piece, law: Law, tally: np.ndarray, cells: np.ndarray, limit: float) -> int:
    def work(start: int, stop: int) -> int:
        scratch = room(piece.patches, outputs(law))
        return int(refine(piece.patches, law, cells[start:stop], float(limit), scratch, tally))

    # Enough work to be worth a thread.
    smallest = 8 if piece.patches.dim == 3 else max(512 // cost(law), 8)
    chunk = min(max(len(cells) // 32, smallest), 4096)
    return sum(in_chunks(work, len(cells), chunk, "Refining"))


def _limit(tallies: list[np.ndarray], goal: float) -> float:
    """The highest limit on a box's error that promises a total error of `goal`."""
    errors = np.zeros(2048)  # binned by the binary exponent of each patch's worst box
    for tally in tallies:
        errors += np.bincount(tally[WORST].view(np.int64) >> 52, tally[ERROR], 2048)[:2048]
    errors[0] = 0.0  # these cannot be refined
    bins = np.flatnonzero(errors)
    if not len(bins):
        return 0.0
    trials = np.arange(max(bins[-1] - 60, 1), bins[-1] + 1)
    # In a patch that is redone, the error falls about as limit^0.75, and by a half at least.
    left = np.where(
        bins >= trials[:, None], 0.5 * 2 ** (0.75 * (trials[:, None] - bins).clip(max=0)), 1
    )
    good = trials[left @ errors[bins] <= goal]
    return 2.0 ** (int(good.max(initial=trials[0])) - 1023)
