"""A fit in words and figures, for the terminal and for the report sheet."""

from typing import TYPE_CHECKING

from ferel.coupons.goodness import Test
from ferel.coupons.population import FittedPopulation
from ferel.flaws.population import DIMENSION
from ferel.text import aligned, figure, printable, side_by_side
from ferel.units import DIMENSIONS, Quantity, factor

if TYPE_CHECKING:
    from ferel.coupons.fit import Fit


def _scale_rows(fit: "Fit", p: FittedPopulation, m: float | None, label: str) -> dict[str, str]:
    """σ0 at `ref`, and in the standards' form, which is MPa at one square or cubic metre."""
    if not (m and p.kind and (size := p.size(m))):
        return {}
    metre = Quantity(1, DIMENSIONS[DIMENSION[p.kind]][0])
    standard = (p.scale_at(m, metre) or 0) * factor(fit.unit, "MPa")
    rows = {f"Effective size, {label}": f"{figure(size.value)} {size.unit}"} if p.specimen else {}
    return rows | {
        f"sigma0, {label}": f"{figure(p.scale_at(m, p.ref))} {fit.unit} at {p.ref} "
        f"= {figure(standard)} MPa·m^({metre.unit[2:] or 1}/m)"
    }


def parameters(fit: "Fit", p: FittedPopulation, theta: str = "sigma_theta") -> dict[str, str]:
    """One population's column. `theta` is what the standard calls the characteristic strength."""
    rows = {"Population": printable(p.name) + (f" ({p.kind} flaws)" if p.kind else "")}
    rows["Failures"] = f"{p.failures} of {len(p.rows)}"
    if not (p.m_bounds and p.sigma_theta_bounds):
        return rows | {"Weibull modulus m": "too few to fit"}
    level = f"{100 * p.confidence:g}% bounds"
    hedge = " (approximate)" * p.bounds_approximate
    rows["Weibull modulus m"] = figure(p.m, 4)
    rows[f"m, {level}"] = " to ".join(figure(bound, 4) for bound in p.m_bounds) + hedge
    if p.m_unbiased:
        rows["m, unbiased"] = f"{figure(p.m_unbiased, 4)} (factor {p.unbiasing_factor:.3f})"
    pooled = f" at {p.ref}" * (p.sample.sizes is not None)
    rows[f"Characteristic strength {theta}"] = f"{figure(p.sigma_theta)} {fit.unit}{pooled}"
    bounds = " to ".join(figure(bound, 4) for bound in p.sigma_theta_bounds)
    rows[f"{theta}, {level}"] = f"{bounds} {fit.unit}{hedge}"
    if p.m_unbiased:
        rows[f"{theta}, unbiased"] = f"{figure(p.sigma_theta_unbiased)} {fit.unit}"
    rows |= _scale_rows(fit, p, p.m, "with m") | _scale_rows(
        fit, p, p.m_unbiased, "with unbiased m"
    )
    if three := p.three_parameter:
        rows["Three parameters: m"] = figure(three.m, 4)
        rows["Three parameters: scale"] = (
            f"{figure(three.scale, 4)} {fit.unit}" + f" at {p.ref}" * bool(p.ref)
        )
        rows["Three parameters: threshold"] = f"{figure(three.threshold, 4)} {fit.unit}"
    return rows


def tests(fit: "Fit") -> list[tuple[str, Test]]:
    """Each test, with what it is a test of."""
    found = []
    for p in fit.populations:
        found += [(f"{p.name}: " * (len(fit.populations) > 1) + t.name, t) for t in p.tests]
        if p.three_parameter:
            prefix = f"{p.name}, three" if len(fit.populations) > 1 else "Three"
            found += [(f"{prefix} parameters: {t.name}", t) for t in p.three_parameter.tests]
    return found + ([("Batches: likelihood ratio", fit.batch_test)] if fit.batch_test else [])


def facts(fit: "Fit") -> dict[str, str]:
    coupons, specimen = fit.coupons, fit.plan.specimen
    censored = int((coupons.population < 0).sum())
    rows = {
        "Data": printable(fit.plan.source),
        "Sets" if fit.plan.means else "Coupons": f"{fit.n}"
        + f", of which {censored} censored" * bool(censored),
        "Mean strength": f"{figure(coupons.strengths.mean(), 4)} {fit.unit}"
        + " (censored values included)" * bool(censored),
    }
    if coupons.unidentified != "none":
        rows["Unidentified origins"] = coupons.unidentified
    rejected = {place: why for place, why in coupons.remarks.items() if why.startswith("rejected")}
    rows |= {f"{coupons.place_word.title()} {p}": printable(why) for p, why in rejected.items()}
    if line := fit.size_effect:
        rows["Size effect"] = (
            f"slope {line.slope:.4f}, m = {figure(line.m, 3)}, mean strength "
            f"{figure(line.strength_at_ref, 4)} {fit.unit} at {line.ref}"
        )
    if specimen:
        rows["Criterion"] = fit.plan.criterion.title
    if coupons.sizes is None:
        rows["Specimen"] = printable(specimen) if specimen else "not given, so there is no sigma0"
    return rows


def text(fit: "Fit") -> str:
    columns = [parameters(fit, population) for population in fit.populations]
    parts = [aligned([list(row) for row in facts(fit).items()])]
    parts += [aligned(side_by_side(columns[i : i + 3])) for i in range(0, len(columns), 3)]
    lines = [
        f"{printable(name)} {test.statistic:.3g}, p = {test.p_value:.2g}\n  {test.meaning}"
        for name, test in tests(fit)
    ]
    return "\n\n".join(parts + ["\n".join(lines)] * bool(lines))
