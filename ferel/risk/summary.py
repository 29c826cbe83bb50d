"""A result as plain text, to be pasted into a design review."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import ferel
from ferel.field.field import AXES
from ferel.flaws.population import DIMENSION
from ferel.text import aligned, figure, printable, side_by_side

if TYPE_CHECKING:
    from ferel.risk.population_risk import PopulationRisk
    from ferel.risk.result import Result


def _with_odds(probability: float | None) -> str:
    if probability is None:
        return "not known without sigma0"
    odds = (
        f"  (1 in {figure(float(f'{1 / probability:.3g}'))})" if 1e-12 < probability < 0.5 else ""
    )
    return figure(probability, 4) + odds


def answers(result: "Result") -> dict[str, str]:
    """The failure probability first, then whatever else was asked."""
    found = {"Failure probability": _with_odds(result.failure_probability)}
    if result.proof_failure_probability is not None:
        found["Broken by the proof"] = (
            f"{figure(result.proof_failure_probability, 4)}; the rest is of the survivors"
        )
    if result.pia_failure_probability is not None:
        found["Under PIA"] = figure(result.pia_failure_probability, 4)
    if result.governing_step:
        found["Governing step"] = f"{result.governing_step}, which adds the most risk"
    if result.failure_probability_bounds and result.confidence:
        low, high = (figure(bound, 2) for bound in result.failure_probability_bounds)
        found[f"{100 * result.confidence:g}% bounds"] = (
            f"{low} to {high}; about {result.coupons_to_halve_interval} coupons in all would "
            "halve that on a log scale"
        )
    if result.allowable_load_factor:
        found["Allowable load"] = (
            f"{figure(result.allowable_load_factor, 4)} × the file's, "
            f"for Pf = {result.target_pf:g}, if stress is proportional to load"
        )
    if result.target_pf:
        service, proved = result._problem.service, result._problem.part.loading.proofs
        asked = {"Lowest proof factor": (result.required_proof_factor, "")} if proved else {}
        if any(p.flaws.crack_growth for p in result.populations):
            cyclic = service.life is None
            asked["Allowable life"] = (
                (result.allowable_cycles, " cycles") if cyclic else (result.allowable_life, " s")
            )
        found |= {
            k: "no value gives the target" if v is None else figure(v, 4) + unit
            for k, (v, unit) in asked.items()
        }
    if result.allowable_load_factor_lower and result.confidence:
        level = 50 + 50 * result.confidence
        found["Its lower bound"] = (
            f"{figure(result.allowable_load_factor_lower, 4)} ×, at {level:g}% one-sided"
        )
    return found


def hot_spots(result: "Result") -> list[list[str]]:
    extent = np.ptp(result._problem.part.field.bounds)
    rows = [
        [
            f"cell {s.cell}",
            ", ".join(f"{x * (abs(x) > 1e-9 * extent) + 0:.5g}" for x in s.position),
            f"{s.share:.0%}",
            s.kind,
        ]
        for s in result.hot_spots
    ]
    return (
        [["Hot spot", f"Position ({result.units.length})", "Share", "Flaws"], *rows] if rows else []
    )


def populations(result: "Result") -> list[list[str]]:
    return side_by_side([_column(result, population) for population in result.populations])


def _column(result: "Result", population: "PopulationRisk") -> dict[str, str]:
    flaws, units = population.flaws, result.units
    where = population.domain.part.selection.words
    size_unit = units.of(DIMENSION[flaws.kind])
    return {
        "Flaws": f"{printable(flaws.name)} ({flaws.kind})" if flaws.name else flaws.kind,
        **({"Where": printable(", ".join(where))} if where else {}),
        "Weibull modulus m": f"{flaws.m:g}",
        "sigma0": f"{flaws.sigma0} at {flaws.ref}" if flaws.sigma0 else "not given",
        **({"Threshold": str(flaws.threshold)} if flaws.threshold else {}),
        **({"Crack growth": str(flaws.crack_growth)} if flaws.crack_growth else {}),
        "Peak stress": f"{figure(population.max_stress)} {units.stress}",
        "Size": f"{figure(population.size)} {size_unit}",
        "Effective size": f"{figure(population.effective_size)} {size_unit}",
        "Risk of rupture": figure(population.risk, 4),
        "Failure probability": figure(population.failure_probability, 4),
        "Integration error": f"{population.quadrature_error:.1e}",
    }


def _service(result: "Result") -> dict[str, str]:
    part, service = result._problem.part, result._problem.service
    found, steps = {}, part.loading.steps
    if any(p.kind == "edge" for p in result.populations):
        found["Edges"] = f"sharper than {part.feature_angle:g} degrees"
    if part.loading.proofs:
        found["Proof"] = (
            f"{service.proof_factor:g} × its stress"
            + f", held {service.proof_time:g} s" * bool(service.proof_time)
        )
    if len(steps) > 1:
        found["History"] = f"all {len(steps)} steps; the one above has the highest stress"
    if any(p.flaws.crack_growth for p in result.populations):
        unit = part.field.units.time or "s"
        repeats = f" ({service.cycles or 1:g} × the history), with the steps' times in {unit}"
        found["Life"] = f"{service.duration(part.loading):g} s" + repeats * (len(steps) > 1)
    return found


def history(result: "Result") -> list[list[str]]:
    shown = result.history[:: 1 + len(result.history) // 20]
    rows = [
        [f"step {m.step}", figure(m.time), figure(m.failure_probability, 4)]
        for m in dict.fromkeys(shown + result.history[-1:])
    ]
    return [["Up to", "Time", "Failure probability"], *rows] if rows else []


def assumptions(result: "Result") -> dict[str, str]:
    field = result._problem.part.field
    source = field.source
    cells = ", ".join(f"{count:,} {name}" for name, count in field.cell_counts.items())
    words = " ".join(w for p in result.populations for w in p.domain.part.selection.words)
    uses_r = re.search(r"(?i)\br\b", words)
    criteria = dict.fromkeys(
        p.flaws.criterion.title for p in result.populations if p.kind != "edge"
    ) or ["stress along edges"]
    place = "per cell" if field.blocks[0].stress_element.size == 1 else "at nodes"
    return {
        "Model": f"{printable(source.file or 'in memory')}, step {source.step} of {source.steps}"
        + f" ({printable(source.step_label)})" * bool(source.step_label and source.steps > 1),
        "Cells": cells if field.dim else f"{len(field.stress):,} rows of an element table",
        "Stress": f"{printable(source.stress)}, {place}: {' '.join(source.order)} "
        f"(order from {source.order_from})",
        "Units": f"{field.units.length}, {field.units.stress}",
        "Symmetry": result._problem.part.describe(),
        **({"Material": printable(result.material)} if result.material else {}),
        **({"Radius r": f"from the {AXES[result._problem.part.axis]} axis"} if uses_r else {}),
        "Load factor": f"{result.load_factor:g}",
        **_service(result),
        "Method": f"{'; '.join(criteria)}, ferel {ferel.__version__}",
        "Warnings": ", ".join(warning.code for warning in result.warnings) or "none",
    }


def text(result: "Result") -> str:
    tables: list[Sequence[Sequence[str]]] = [
        list(answers(result).items()),
        populations(result),
        history(result),
        hot_spots(result),
        list(assumptions(result).items()),
    ]
    return "\n\n".join(aligned(table, 19) for table in tables if table)
