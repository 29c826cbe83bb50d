"""Bounds on a part's Pf from the scatter of its coupon sample.

Each draw of the coupons' pivots gives a modulus and a characteristic strength, and so a risk.
The quantiles of those risks cover as they claim, which trying the bounds of m and σθ does not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev

from ferel.coupons import uncertainty
from ferel.coupons.specimens import Specimen
from ferel.design.allowable import log_target, log_total
from ferel.errors import InputError
from ferel.flaws.population import MODULI
from ferel.material.material import Row
from ferel.risk.power_sum import solve_power_sum
from ferel.risk.result import Result
from ferel.units import Quantity

_DRAWS = 20_000
_DEGREE = 4  # ln(size) is so smooth in ln m that five integrations serve


@dataclass(frozen=True, eq=False)
class Draws:
    """(draws, populations) plausible moduli, and each one's ln(risk) at the result's load."""

    result: Result
    moduli: np.ndarray
    log_risks: np.ndarray
    confidence: float
    coupons: int

    def bounds(self, factors: np.ndarray | None = None) -> np.ndarray:
        """(2,) on the Pf, or (2, n) at each of these load factors."""
        ratios = np.zeros(1) if factors is None else np.log(factors / self.result.load_factor)
        stride = 1 if factors is None else 10
        logs = self.log_risks[::stride, None] + self.moduli[::stride, None] * ratios[:, None]
        found = uncertainty.interval(
            np.logaddexp.reduce(logs, axis=2).clip(-700, 50), self.confidence
        )
        return -np.expm1(-np.exp(found[:, 0] if factors is None else found))

    def lower_load_factor(self, target_pf: float) -> float:
        logs = solve_power_sum(self.log_risks, self.moduli, log_target(target_pf))
        return self.result.load_factor * math.exp(uncertainty.interval(logs, self.confidence)[0])

    @property
    def coupons_to_halve(self) -> int:
        """The width goes as 1/√(n − 1), closely from n = 5 on."""
        return 4 * self.coupons - 3


def require_samples(rows: Sequence[Row], populations: int) -> None:
    if any(row.flaws.threshold or row.flaws.by_temperature for row in rows):
        raise InputError(
            "confidence bounds need two parameters, at one of the material's temperatures."
        )
    if len(rows) < populations or not all(row.coupons for row in rows):
        raise InputError(
            "confidence bounds need the coupon strengths and the specimen behind every population, "
            "and these flaws have only m and sigma0. Fit your coupons with `ferel fit --specimen … "
            "--save`, and give that file as --material."
        )


def _log_risks(
    result: Result, index: int, row: Row, specimen: Specimen | None
) -> tuple[np.ndarray, np.ndarray]:
    problem, flaws, sample = result._problem, result.populations[index].flaws, row.sample
    assert row.coupons and flaws.ref
    ref, (m, scale) = flaws.ref, sample.estimate()
    moduli, log_scales = uncertainty.draws(sample, m, scale)
    chosen = np.random.default_rng(index).permutation(len(moduli))[
        :_DRAWS
    ]  # populations are independent
    moduli, log_scales = moduli[chosen], log_scales[chosen]
    strength = Quantity(scale, row.coupons.unit)
    stress = math.log(
        max(result.populations[index].max_stress, 1e-300)
        * Quantity(1, result.units.stress).to(strength.unit)
        / scale
    )

    def log_size_ratio(log_m: float) -> float:
        """The part's effective size over the coupon's."""
        trial = math.exp(log_m)
        size = specimen.effective_size(flaws.kind, trial) if specimen else ref
        assumed = flaws.changed(m=trial, sigma0=strength, ref=size)
        changes = {"flaws": (assumed,), "domains": problem.domains[index : index + 1]}
        return (
            max(log_total(problem.solve(rtol=max(problem.rtol, 1e-3), **changes)), -1e6)
            - trial * stress
        )

    low, high = np.log(
        np.quantile(moduli, [0.001, 0.999]).clip(MODULI[0] + 1e-9, MODULI[1] - 1e-9)
    ) + np.array([0, 1e-9])
    fitted = Chebyshev.interpolate(
        np.vectorize(log_size_ratio, otypes=[float]), _DEGREE, [low, high]
    )
    inside = np.log(moduli).clip(low, high)
    ratios = fitted(inside) + fitted.deriv()(inside) * (np.log(moduli) - inside)
    return moduli, ratios + moduli * (stress + math.log(scale) - log_scales)


def draw(
    result: Result,
    rows: Sequence[Row],
    specimen_of: Callable[[Row], Specimen | None],
    confidence: float,
) -> Draws:
    if not result.load_factor:
        raise InputError("confidence bounds need a load factor above 0.")
    found = [_log_risks(result, i, row, specimen_of(row)) for i, row in enumerate(rows)]
    moduli, log_risks = np.transpose(found, (1, 2, 0))
    return Draws(
        result, moduli, log_risks, confidence, max(len(row.sample.strengths) for row in rows)
    )
