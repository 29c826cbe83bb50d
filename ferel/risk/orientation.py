"""Averages over crack orientations: directly, as a table, and as fixed normals for a history."""

from functools import lru_cache

import numpy as np

from ferel.flaws.criteria import Criterion
from ferel.kernels.cracks import Crack, averages
from ferel.kernels.launch import in_chunks
from ferel.kernels.pointwise import FARTHEST, KNEE
from ferel.risk.gauss import gauss

TOLERANCE = 5e-4
_SHAPES = [(65, 65), (129, 129), (257, 257), (513, 513), (2049, 257)]  # tried in turn
_CHECKED = 6  # every sixth point of a grid twice as fine lies midway


def points_for(m: float) -> int:
    """The peak of s^m is about 1/√m wide."""
    return 10 + round(2.2 * m**0.5)


def crack_of(criterion: Criterion) -> Crack:
    return Crack(criterion.direct, criterion.kappa)


def _means(
    criterion: Criterion, m: float, rank: int, principal: np.ndarray, points: int
) -> np.ndarray:
    rows, out = np.ascontiguousarray(principal, np.float64), np.empty(len(principal))

    def work(start: int, stop: int) -> None:
        averages(
            crack_of(criterion), gauss(points), rank, float(m), rows[start:stop], out[start:stop]
        )

    in_chunks(work, len(rows), 1024, "Averaging over cracks")
    return out


def uniaxial_mean(criterion: Criterion, m: float, rank: int) -> float:
    """What the weights are divided by."""
    return float(_means(criterion, m, rank, np.eye(1, 3), 2 * points_for(m))[0])


def relative_risk(criterion: Criterion, m: float, principal: np.ndarray) -> np.ndarray:
    """(n,) the integrand for principal stresses (n, 2 or 3) near 1; 1 for unit uniaxial tension."""
    if not criterion.oriented:
        return (principal.clip(0) ** m).sum(axis=1)
    rank = principal.shape[1]
    falling = np.pad(-np.sort(-principal), [(0, 0), (0, 3 - rank)])
    return _means(criterion, m, rank, falling, 2 * points_for(m)) / uniaxial_mean(
        criterion, m, rank
    )


def _tabulated(
    criterion: Criterion,
    m: float,
    rank: int,
    stretch: float,
    shape: tuple[int, ...],
    points: int,
    step: int = 1,
) -> np.ndarray:
    """log2 of the integrand over σ1^m, on every `step`th point of the kernel's grid."""
    t = np.linspace(0, FARTHEST / (FARTHEST + KNEE), shape[0])[step // 2 :: step]
    across = np.linspace(0, 1, shape[1])[step // 2 :: step] if rank == 3 else np.zeros(4)
    x3 = KNEE * t[:, None] / (1 - t[:, None])
    ratios = (
        1 - np.expm1(np.log(2) * np.array(np.broadcast_arrays(x3 * (1 - across**2), x3))) / stretch
    )
    principal = np.column_stack([np.ones(ratios[0].size), *ratios.reshape(2, -1)])
    # Shear can far exceed σ1, so scale by the equivalent stress of the crack that just opens.
    size = np.maximum(
        1, (1 - criterion.direct) * np.sqrt(criterion.kappa * -principal[:, 2].clip(max=0))
    )
    means = _means(criterion, m, rank, principal / size[:, None], points)
    logs = np.log2(means.clip(1e-300) / uniaxial_mean(criterion, m, rank)) + m * np.log2(size)
    return logs.reshape(ratios[0].shape)


def _midway(values: np.ndarray) -> np.ndarray:
    """Cubic interpolation along the first axis, at the checked points of the doubled grid."""
    middles = (9 * (values[1:-2] + values[2:-1]) - values[:-3] - values[3:]) / 16
    return middles[:: _CHECKED // 2]


@lru_cache(maxsize=64)
def table(criterion: Criterion, m: float, rank: int, stretch: float) -> tuple[np.ndarray, float]:
    """The table for kernels.pointwise, and its relative error.

    That is measured midway between its points, against a finer rule, where σ3 > −100·σ1.
    """
    x = np.log2(1 + 101 * stretch)
    reach = x / (x + KNEE) * (FARTHEST + KNEE) / FARTHEST
    for shape in _SHAPES if rank == 3 else [(4097, 4)]:
        found = _tabulated(criterion, m, rank, stretch, shape, points_for(m))
        doubled = tuple(2 * count - 1 for count in shape)
        exact = _tabulated(criterion, m, rank, stretch, doubled, 2 * points_for(m), _CHECKED)
        between = _midway(_midway(found).T).T if rank == 3 else _midway(found)
        gaps = np.abs(between - exact[: len(between), : between.shape[1]])
        error = 1.5 * np.log(2) * gaps[: int(reach * len(gaps))].max()
        if error < TOLERANCE:
            break
    return found, float(error)


def tables(
    criterion: Criterion, low: float, high: float, rank: int
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """For moduli from `low` to `high`: the tables, their moduli, the stretch and the error."""
    count = 1 if high == low else 2 + int(np.ceil(5 * np.log(high / low)))
    moduli = (low + high) / 2 + (high - low) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)
    stretch = float(np.sqrt(high))
    found = [table(criterion, float(m), rank, stretch) for m in moduli]
    size = max(values.shape for values, _ in found)
    for k, (values, error) in enumerate(found):
        if values.shape != size:
            found[k] = (
                _tabulated(criterion, moduli[k], rank, stretch, size, points_for(high)),
                error,
            )
    return np.array([values for values, _ in found]), moduli, stretch, max(e for _, e in found)


def normals(count: int, rank: int) -> np.ndarray:
    """(n, 5) crack normals on half a sphere or circle, their weights, and their angular spacing."""
    if rank < 3:
        angle = np.pi * (np.arange(4 * count) + 0.5) / (4 * count)
        return np.column_stack(
            [
                np.cos(angle),
                np.sin(angle),
                0 * angle,
                0 * angle + 1 / len(angle),
                0 * angle + np.pi / len(angle),
            ]
        )
    heights, weights = (a[count // 2 :] for a in np.polynomial.legendre.leggauss(2 * (count // 2)))
    rings = []
    for k, (z, weight) in enumerate(zip(heights, weights, strict=True)):
        radius = np.sqrt(1 - z * z)
        around = int(2 * count * radius) + 4
        angle = 2 * np.pi * (np.arange(around) + 0.618 * k) / around
        constant = np.broadcast_to([z, weight / around, np.pi / count], (around, 3))
        rings.append(np.column_stack([radius * np.cos(angle), radius * np.sin(angle), constant]))
    # Turned, so that no ring follows the edge of the open cracks of a stress along an axis.
    turn = np.linalg.qr(np.array([[3.0, 1, 2], [1, -2, 1.3], [2, 1.1, -1]]))[0]
    found = np.vstack(rings)
    found[:, :3] = found[:, :3] @ turn
    return found
