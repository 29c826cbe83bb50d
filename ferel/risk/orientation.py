"""Averages over crack orientations: directly, as a table, and as fixed normals for a history."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ferel.flaws.criteria import Criterion
from ferel.kernels.cracks import Crack, averages
from ferel.kernels.legs import WEIGHT
from ferel.kernels.pointwise import FARTHEST, KNEE
from ferel.risk.gauss import gauss
from ferel.threads import in_chunks

TOLERANCE = 5e-4
_SHAPES = [(65, 65), (129, 129), (257, 257), (513, 513), (2049, 257)]  # tried in turn
_CHECKED = 6  # every sixth point of a grid twice as fine lies midway


class Tables(NamedTuple):
    """The average over cracks at a few moduli, as kernels.pointwise looks it up."""

    values: np.ndarray
    moduli: np.ndarray
    stretch: float
    error: float


class Weights(NamedTuple):
    """log2 of the factor that makes uniaxial tension give what PIA gives."""

    polynomial: np.ndarray  # in log2 m − centre, highest power first
    centre: float
    error: float


NO_TABLES = Tables(np.empty((0, 0, 0)), np.empty(0), 0.0, 0.0)
UNIT_WEIGHTS = Weights(np.zeros(1), 0.0, 0.0)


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


@lru_cache(maxsize=64)
def weights(criterion: Criterion, low: float, high: float, rank: int) -> Weights:
    """For moduli from `low` to `high`. The error is measured between the points that are fitted."""

    def exact(logs: np.ndarray) -> np.ndarray:
        return -np.log2([uniaxial_mean(criterion, 2**log, rank) for log in logs])

    centre, half = np.log2(low * high) / 2, np.log2(high / low) / 2
    if half < 1e-9:
        return Weights(exact(np.array([centre])), 0.0, float(2 * half))
    for degree in (1, 2, 4, 8, 12):
        places = np.cos(np.linspace(0, np.pi, 2 * degree + 3))
        values = exact(centre + half * places)
        polynomial = np.polyfit(places[1::2], values[1::2], degree)
        error = 2 * np.log(2) * np.abs(np.polyval(polynomial, places) - values).max()
        if error < 1e-6:
            break
    return Weights(polynomial / half ** np.arange(degree, -1, -1), float(centre), float(error))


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


def _reach(stretch: float) -> float:
    """The share of a table's rows in which σ3 > −100·σ1."""
    x = np.log2(1 + 101 * stretch)
    return float(x / (x + KNEE) * (FARTHEST + KNEE) / FARTHEST)


@lru_cache(maxsize=64)
def table(criterion: Criterion, m: float, rank: int, stretch: float) -> tuple[np.ndarray, float]:
    """The table for kernels.pointwise, and its relative error.

    That is measured midway between its points, against a finer rule, where σ3 > −100·σ1.
    """
    for shape in _SHAPES if rank == 3 else [(4097, 4)]:
        values = _tabulated(criterion, m, rank, stretch, shape, points_for(m))
        doubled = tuple(2 * count - 1 for count in shape)
        exact = _tabulated(criterion, m, rank, stretch, doubled, 2 * points_for(m), _CHECKED)
        between = _midway(_midway(values).T).T if rank == 3 else _midway(values)
        gaps = np.abs(between - exact[: len(between), : between.shape[1]])
        error = 1.5 * np.log(2) * gaps[: int(_reach(stretch) * len(gaps))].max()
        if error < TOLERANCE:
            break
    return values, float(error)


def _moduli(
    criterion: Criterion, low: float, high: float, rank: int, stretch: float
) -> tuple[np.ndarray, float]:
    """Moduli between which the tables can be interpolated, and the relative error of that.

    It is largest at the ends of the range, and is measured there where σ3 > −100·σ1.
    """
    if high == low:
        return np.array([low]), 0.0

    def coarse(m: float) -> np.ndarray:
        values = _tabulated(criterion, m, rank, stretch, (17, 9), 2 * points_for(high))
        return values[: int(_reach(stretch) * len(values)) + 1].ravel()

    ends = np.array([coarse(low), coarse(high)])
    for count in (2, 3, 4, 6, 8, 11, 15, 20, 27):
        places = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        moduli = (low + high) / 2 + (high - low) / 2 * places
        series = np.polynomial.chebyshev.chebfit(places, [coarse(m) for m in moduli], count - 1)
        gaps = np.polynomial.chebyshev.chebval([-1, 1], series).T - ends
        error = 1.5 * np.log(2) * np.abs(gaps).max()
        if error < 0.2 * TOLERANCE:
            break
    return moduli, float(error)


@lru_cache(maxsize=8)
def tables(criterion: Criterion, low: float, high: float, rank: int) -> Tables:
    """For moduli from `low` to `high`."""
    stretch = float(np.sqrt(high))
    moduli, between = _moduli(criterion, low, high, rank, stretch)
    grids, errors = zip(*(table(criterion, float(m), rank, stretch) for m in moduli), strict=True)
    shape = max(grid.shape for grid in grids)
    values = [
        grid
        if grid.shape == shape
        else _tabulated(criterion, m, rank, stretch, shape, points_for(high))
        for m, grid in zip(moduli, grids, strict=True)
    ]
    return Tables(np.array(values), moduli, stretch, max(errors) + between)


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
    rows = np.vstack(rings)
    rows[:, :3] = rows[:, :3] @ turn
    return rows


@lru_cache(maxsize=256)
def error_for_a_pull(count: int, rank: int, m: float) -> float:
    """The relative error of those normals for the sharpest peak: a pull, in its worst direction."""
    pulls = np.random.default_rng(0).normal(size=(40, rank))
    pulls /= np.linalg.norm(pulls, axis=1, keepdims=True)
    rule = normals(count, rank)
    means = np.abs(pulls @ rule[:, :rank].T) ** (2 * m) @ rule[:, WEIGHT]
    return float(np.abs(means / uniaxial_mean(Criterion.parse("nsa"), m, rank) - 1).max())
