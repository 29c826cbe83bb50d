"""The few distinct places that hold most of the risk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ferel.field.boundary import coincident, compact
from ferel.field.domain import Domain
from ferel.field.field import Block
from ferel.kernels.topology import watershed
from ferel.risk.population_risk import PopulationRisk

_MOST, _LEAST_SHARE = 5, 0.01
_VALLEY = 3.0  # two peaks are distinct if the risk density between them falls by this factor


@dataclass(frozen=True)
class HotSpot:
    """`cell` is the file's own number; `position` is in the model, in the field's length unit;
    `share` of the part's risk is around it and its symmetric copies."""

    cell: int
    position: tuple[float, float, float]
    share: float
    kind: str


def importance(populations: Sequence[PopulationRisk]) -> np.ndarray:
    """Each one's share of the risk. Without sigma0, they count alike."""
    logs = np.array([p.log_risk for p in populations], float)
    weights = np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.ones(len(logs))
    return weights / weights.sum()


def shares_by_domain(populations: Sequence[PopulationRisk]) -> dict[Domain, np.ndarray]:
    """Each patch's share of the risk."""
    found: dict[Domain, np.ndarray] = {}
    for p, weight in zip(populations, importance(populations), strict=True):
        own = np.concatenate(p.integral.values) * (weight / (p.integral.total or 1))
        found[p.domain] = found.get(p.domain, 0) + own
    return found


def _corners(blocks: list[Block], starts: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """(n, k) of these patches, which rise. Corners are repeated to fill the rows."""
    columns = np.arange(max(block.element.corners for block in blocks))
    parts = np.split(patches, np.searchsorted(patches, starts[1:-1]))
    return np.concatenate(
        [
            block.nodes.take(own - start, axis=0).take(columns % block.element.corners, axis=1)
            for block, start, own in zip(blocks, starts, parts, strict=False)
        ]
    )


def _spots(
    domain: Domain, shares: np.ndarray, sizes: np.ndarray
) -> list[tuple[HotSpot, np.ndarray]]:
    """Each with the rows of the cells around it, its own first."""
    field, blocks = domain.part.field, [piece.block for piece in domain.pieces]
    notable = np.flatnonzero(shares > 1e-3 * shares.sum() / len(shares))
    if not len(notable):
        return []
    density = shares[notable] / np.where(sizes[notable] > 0, sizes[notable], np.inf)
    ranks, starts = np.argsort(-density, kind="stable"), np.cumsum([0, *map(len, blocks)])
    order = notable[ranks]
    points, corners = compact(field.points, _corners(blocks, starts, notable))
    labels = coincident(points, 1e-5 * np.abs(points).max())  # cells may have their own nodes
    basins = np.empty(len(order), np.int64)
    corners = labels.take(corners).take(ranks, axis=0)
    watershed(corners, density[ranks], _VALLEY, np.full(len(points), -1), basins)
    totals = np.bincount(basins, shares[order])

    found, rows = [], np.concatenate([block.rows for block in blocks])[order]
    for peak in np.argsort(-totals)[: min(_MOST, np.count_nonzero(totals))]:
        index = int(np.searchsorted(starts, order[peak], "right")) - 1
        cell = blocks[index].where(np.array([order[peak] - starts[index]]))
        stress, nodes = field.first_principal(cell.stress_nodes)[0], field.points[cell.nodes[0]]
        highest = stress >= stress.max() - 1e-9 * abs(stress.max())
        x, y, z = (
            (nodes if len(stress) == 1 else nodes[: len(stress)][highest]).mean(axis=0).tolist()
        )
        spot = HotSpot(
            int(cell.ids[0]), (x + 0.0, y + 0.0, z + 0.0), float(totals[peak]), domain.kind
        )
        found.append((spot, rows[basins == peak]))
    return found


def hot_spots(populations: Sequence[PopulationRisk]) -> tuple[HotSpot, ...]:
    if populations[0].domain.part.field.dim == 0:
        return ()
    sizes = {p.domain: np.concatenate(p.integral.sizes) for p in populations}
    found = [
        s
        for d, shares in shares_by_domain(populations).items()
        for s in _spots(d, shares, sizes[d])
    ]
    merged: list[tuple[HotSpot, np.ndarray]] = []
    for spot, rows in sorted(found, key=lambda entry: -entry[0].share):
        for i, (other, around) in enumerate(merged):  # other flaws may peak in the same area
            if spot.kind not in other.kind and (rows[0] in around or around[0] in rows):
                kind = f"{other.kind} and {spot.kind}"
                merged[i] = replace(other, share=other.share + spot.share, kind=kind), around
                break
        else:
            merged.append((spot, rows))
    spots = sorted((spot for spot, _ in merged), key=lambda spot: -spot.share)
    return tuple(
        spot for i, spot in enumerate(spots[:_MOST]) if not i or spot.share >= _LEAST_SHARE
    )
