"""A few patches that stand for a domain, on which rules over crack orientations are compared."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ferel.field.domain import Domain
from ferel.flaws.population import Flaws
from ferel.risk import orientation, parameters
from ferel.risk.integrator import Integral

_DRAWS = 32


def would_serve(flaws: Flaws, domain: Domain) -> bool:
    """Under a proof or a threshold, a coarse rule may miss all of a patch's risk."""
    is_cut = domain.part.loading.proofs or parameters.everywhere(flaws, domain).thresholds.any()
    return not is_cut and sum(map(len, domain.pieces)) > 1.5 * _DRAWS


def drawn(domain: Domain, integrals: Sequence[Integral]) -> Domain:
    """Patches drawn by their mean share of these integrals, and weighted to stand for all."""
    shares = np.mean([np.concatenate(one.values) / one.total for one in integrals], axis=0)
    # One from each equal part of the risk, but not in step with the mesh.
    places = (np.arange(_DRAWS) + np.random.default_rng(0).random(_DRAWS)) / _DRAWS
    rows, times = np.unique(np.searchsorted(np.cumsum(shares), places), return_counts=True)
    factors, pieces, start = times / (_DRAWS * shares[rows]), [], 0
    for piece in domain.pieces:
        own = (rows >= start) & (rows < start + len(piece))
        if own.any():
            pieces.append(piece.some(rows[own] - start, factors[own]))
        start += len(piece)
    return replace(domain, pieces=tuple(pieces))


def error_for_a_pull(flaws: Flaws, domain: Domain, level: float) -> float:
    m = float(parameters.everywhere(flaws, domain).moduli.max())
    count = round(level * orientation.points_for(m))
    return orientation.error_for_a_pull(count, domain.pieces[0].patches.rank, m)


def unseen_error(flaws: Flaws, domain: Domain, level: float) -> float:
    """A sample may miss a tenth of the risk, and that may be the hardest to average: a pull, or
    stresses that turn, whose kinks leave an error that falls only as the square of the level."""
    return 0.1 * max(error_for_a_pull(flaws, domain, level), 1e-3 / level**2)
