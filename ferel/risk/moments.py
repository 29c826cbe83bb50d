"""A proof test and a service life, as the moments that the history kernel goes through."""

import numpy as np

from ferel.field.loading import Loading
from ferel.kernels.history import NOTHING, ONLY_GROWS, PROOF_ENDS
from ferel.risk.service import Service


def moments_of(service: Service, loading: Loading, rate: float, pieces: int) -> np.ndarray:
    """(n, 5) for kernels.history. `rate` turns time into growth, and each step has `pieces`."""
    # A power near 30 grows almost only at the ends of a step, so the pieces are short there.
    shares = (1 - np.cos(np.pi * np.arange(pieces + 1) / pieces)) / 2
    spans = np.diff(np.array(loading.times, float)) if rate else np.zeros(len(loading.times) - 1)

    def through(
        states: range, factor: float, hold: float, repeats: float, marks: list[int]
    ) -> list[list[float]]:
        between = min(marks[0], NOTHING) if marks[0] == ONLY_GROWS else NOTHING
        rows = [[states[0], 0, factor, 0, marks[0]]]
        if len(states) == 1 and hold:
            return [[*rows[0][:4], between], [states[0], 0, factor, rate * hold, marks[0]]]
        for state, span, mark in zip(states[1:], spans, marks[1:], strict=False):
            growth = rate * repeats * span * np.diff(shares)
            rows += [
                [state - 1, s, factor, g, between]
                for s, g in zip(shares[1:-1], growth, strict=False)
            ]
            rows.append([state, 0, factor, growth[-1], mark])
        return rows

    rows, count = [], len(loading.steps)
    if loading.proofs:
        marks = [NOTHING] * (loading.proofs - 1) + [PROOF_ENDS]
        rows += through(range(loading.proofs), service.proof_factor, service.proof_time, 1, marks)
    repeated = rate and (service.cycles or 1) > 1
    if repeated:  # the last cycle is the worst, and all before it only add their growth
        rows += through(
            loading.service, service.load_factor, 0, (service.cycles or 1) - 1, [ONLY_GROWS] * count
        )
    marks = list(range(count)) if count > 1 and not repeated else [NOTHING] * count
    return np.array(
        rows + through(loading.service, service.load_factor, service.life or 0, 1, marks), float
    )
