"""How a population's risk is shared among its patches and its cells."""

import numpy as np

from ferel.kernels.pia import Plain, density_of_rows
from ferel.risk.population_risk import PopulationRisk

_NEGLIGIBLE = 1e-3  # of the risk, in all the cells that are passed over


def patch_shares(population: PopulationRisk) -> np.ndarray:
    """(patches,) of the risk. If a proof or a threshold leaves none, of what would come first."""
    values = np.concatenate(population.integral.values)
    if not population.integral.total and (peak := population.domain.extremes[0]):
        law, highest = Plain(population.m, peak, 0.0), np.zeros(1)
        for state in population.domain.part.loading.notable_in_service:
            density = np.empty(len(state.stress))
            density_of_rows(law, np.nan_to_num(state.stress), density)
            highest = np.maximum(highest, density.clip(max=1e30))
        peaks = [
            highest[piece.block.stress_nodes].max(axis=1) for piece in population.domain.pieces
        ]
        values = np.concatenate(population.integral.sizes) * np.concatenate(peaks)
    return values / (values.sum() or 1)


def patch_rows(population: PopulationRisk) -> np.ndarray:
    """(patches,) the cell that each belongs to."""
    return np.concatenate([piece.block.rows for piece in population.domain.pieces])


def notable_cells(population: PopulationRisk) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the cells that hold nearly all of the risk, rising, and their shares."""
    shares = np.bincount(patch_rows(population), patch_shares(population))
    rows = np.flatnonzero(shares > _NEGLIGIBLE / max(int(np.count_nonzero(shares)), 1))
    return rows, shares[rows]
