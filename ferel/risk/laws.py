"""From a population and its service to the law that the kernels integrate."""

import math
from dataclasses import dataclass

import numpy as np

from ferel.field.domain import NOISE, Domain
from ferel.flaws.criteria import PIA
from ferel.flaws.population import DIMENSION, Flaws
from ferel.kernels.history import OUTPUT, History
from ferel.kernels.law import Law
from ferel.kernels.pia import Plain
from ferel.kernels.pointwise import Pointwise
from ferel.risk import orientation
from ferel.risk.gauss import gauss
from ferel.risk.moments import moments_of
from ferel.risk.service import Service

_LOG2 = math.log(2)


@dataclass(frozen=True)
class Scaled:
    """A law whose values stay near 1: the risk is its integral times exp(`log_factor`).

    Without sigma0, that is the risk for a sigma0 of one stress unit at one unit of size.
    """

    law: Law
    log_factor: float
    error: float = 0.0  # relative, of a table of averages over orientations
    exact: bool = True  # or else a higher `level` would give a better law


def log_scale(flaws: Flaws, domain: Domain) -> float:
    """ln σ0 in the field's units, at the population's own ref."""
    return math.log(flaws.sigma0.to(domain.part.field.units.stress)) if flaws.sigma0 else 0.0


def log_ref(flaws: Flaws, domain: Domain) -> float:
    return (
        math.log(flaws.ref.to(domain.part.field.units.of(DIMENSION[flaws.kind])))
        if flaws.ref
        else 0.0
    )


def threshold_of(flaws: Flaws, domain: Domain) -> float:
    return flaws.threshold.to(domain.part.field.units.stress) if flaws.threshold else 0.0


def _strength(flaws: Flaws, domain: Domain, fine: bool) -> np.ndarray:
    """(rows, 4) temperature, m, ln σ0 and threshold, over the temperatures that the domain has."""
    rows = (
        flaws.by_temperature
        if domain.part.loading.heated and flaws.by_temperature
        else [(0.0, flaws)]
    )
    table = np.array([[t, f.m, log_scale(f, domain), threshold_of(f, domain)] for t, f in rows])
    if len(table) == 1:
        return table
    low, high = domain.temperatures
    places = np.unique(
        np.clip([low, high, *table[:, 0].clip(low, high)], table[0, 0], table[-1, 0])
    )
    if fine:  # the weights' scale is not linear in m
        places = np.interp(np.arange(8 * len(places) - 7) / 8, np.arange(len(places)), places)
    return np.column_stack([np.interp(places, table[:, 0], column) for column in table.T])


def scaled_law(
    flaws: Flaws, domain: Domain, service: Service, level: float, headroom: float
) -> Scaled:
    """`level` refines the orientations and the time steps. `headroom` is how far above the nodal
    peak the stress may rise without overflow."""
    loading, rank, growth = domain.part.loading, domain.pieces[0].patches.rank, flaws.crack_growth
    criterion = flaws.criterion if rank > 1 else PIA
    peak, magnitude = domain.extremes
    floor, stiffness = NOISE * magnitude, 1.5 if criterion.kappa else 1.0
    is_history = loading.states > 1 or growth is not None
    direct = criterion.oriented and (is_history or flaws.threshold is not None)
    rows = _strength(flaws, domain, direct)
    # Shear makes an equivalent stress of up to a few times the largest component.
    peak = headroom * (max(peak, 0.1 * magnitude * bool(criterion.kappa)) or magnitude or 1.0)
    factor = service.load_factor
    if not (is_history or criterion.oriented or len(rows) > 1 or rows[0, 3]):
        log_peak = math.log(peak * factor) if factor else -math.inf
        return Scaled(
            Plain(rows[0, 1], peak, floor),
            rows[0, 1] * (log_peak - rows[0, 2]) - log_ref(flaws, domain),
        )

    unit, rate, demand = peak * (factor or 1), 0.0, 1.0
    if growth:
        rate = unit**2 / growth.b_in(domain.part.field.units.stress)
        demand = math.exp(min(math.log1p(rate * service.duration(loading)) / (growth.n - 2), 600))
    temperatures, moduli, scales, thresholds = rows.T
    excess = np.where(unit * demand > thresholds, unit * demand - thresholds, unit)
    top = float((moduli * (np.log(excess) - scales)).max())
    means = [orientation.uniaxial_mean(criterion, m, rank) if direct else 1.0 for m in moduli]
    strength = np.column_stack(
        [
            temperatures,
            moduli,
            (scales - math.log(unit)) / _LOG2,
            thresholds / unit,
            -(top + np.log(means)) / _LOG2,
        ]
    )
    log_factor, least = top - log_ref(flaws, domain), float(moduli.min())
    crack, points = (
        orientation.crack_of(criterion),
        round(level * orientation.points_for(moduli.max())),
    )

    if is_history:
        stepped = len(loading.steps) > 1 and (bool(rate) or len(rows) > 1)
        moments = moments_of(
            service, loading, rate, round((12 if rate else 2) * level**2) if stepped else 1
        )
        normals = orientation.normals(points, rank) if direct else np.empty((0, 5))
        law = History(
            least,
            stiffness,
            floor * factor / unit,
            strength,
            unit,
            loading.states,
            moments,
            max(int(moments[:, OUTPUT].max()) + 1, 0),
            growth.n if growth else 0.0,
            crack,
            normals,
        )
        return Scaled(law, log_factor, exact=not (direct or stepped))
    table, nodes, stretch, error = np.empty((0, 0, 0)), np.empty(0), 0.0, 0.0
    if criterion.oriented and not direct:
        table, nodes, stretch, error = orientation.tables(
            criterion, least, float(moduli.max()), rank
        )
    rule = gauss(points) if direct else np.empty((2, 0))
    pointwise = Pointwise(
        least, stiffness, floor, factor / unit, strength, crack, rule, table, nodes, stretch
    )
    return Scaled(pointwise, log_factor, error, exact=not direct)
