"""Whether the model can be trusted. Each warning says what to do."""

from collections.abc import Iterator, Sequence

import numpy as np

from ferel.checks.cuts import pulled_planes
from ferel.checks.singularity import singular_peak
from ferel.errors import Notice, listing
from ferel.field.field import AS_MATRIX
from ferel.field.part import Part
from ferel.risk.population_risk import PopulationRisk
from ferel.risk.problem import Problem

_NODAL_OUTPUT = {
    "Abaqus": "Ask for *EL FILE, POSITION=NODES, with fully integrated elements.",
    "Nastran": "Ask for STRESS(CORNER)=ALL.",
    "code_aster": "Ask CALC_CHAMP for SIGM_ELNO.",
    "MOOSE": "Write the stresses with material_output_order = FIRST and family LAGRANGE.",
}


def doubts(problem: Problem, populations: Sequence[PopulationRisk]) -> tuple[Notice, ...]:
    part = problem.part
    found = [
        *problem.warnings,
        *part.field.warnings,
        *part.warnings(),
        *_constant_stress(problem),
        *_cuts(part),
    ]
    for domain in problem.domains:
        found += [*domain.part.selection.warnings(), *domain.warnings]
    found += [notice for p in populations for notice in _of_integral(p, problem.rtol)]
    found += [n for p in populations for n in (*_out_of_range(p), *_turning(problem, p))][:3]
    found += _singular(populations)
    return tuple(dict.fromkeys(found))


def _constant_stress(problem: Problem) -> Iterator[Notice]:
    field = problem.part.field
    if field.dim == 0 and all(flaws.kind == "surface" for flaws in problem.flaws):
        return  # a table of areas lists the surface's own stress
    if any(block.stress_element.size == 1 for block in field.blocks):
        remedy = _NODAL_OUTPUT.get(
            field.source.solver or "", "Ask the solver for stress at the nodes."
        )
        yield Notice(
            "cell-constant-stress",
            "There is one stress per cell. That misses the peak at the surface of a part in "
            f"bending, so the risk may be far too low. {remedy}",
        )


def _cuts(part: Part) -> Iterator[Notice]:
    field = part.field
    if field.dim == 0 or not (planes := pulled_planes(field, part.skins())):
        return
    mirrors = [plane.mirror for plane in planes if plane.mirror]
    names = [p.mirror or f"normal to ({listing(f'{c:.2f}' for c in p.normal)})" for p in planes]
    nearest = {m[0]: m for m in sorted(mirrors, key=lambda m: -abs(float(m[2:])))}  # one to an axis
    flags = [f"--mirror {mirror}" for mirror in sorted(nearest.values())]
    flags += ["--sector N with --axis"] * (len(mirrors) < len(planes))
    yield Notice(
        "loaded-boundary",
        f"The flat boundary {listing(names, 6)} is pulled across its plane, as no free surface is. "
        f"If the model was cut there, say so: {listing(flags)}. If it is held or loaded there, "
        f"leave it out with {' '.join(f'--exclude {m}' for m in mirrors[:6]) or 'a condition'}.",
    )


def _singular(populations: Sequence[PopulationRisk]) -> list[Notice]:
    """One warning will do, for the population that matters most."""
    total = sum(p.risk or 0 for p in populations)
    for p in sorted(populations, key=lambda p: -(p.risk or 0)):
        if (p.risk is None or p.risk >= 0.1 * total) and (peak := singular_peak(p)):
            place, condition, share = peak
            message = (
                f"{share:.0%} of the risk of the {p.kind} flaws sits at a sharp peak at "
                f"({listing(f'{x:.4g}' for x in place)}), as at a point load, a sharp support or a "
                "re-entrant corner. It will grow as the mesh is refined. Model the real contact or "
                f'radius, or leave it out with --exclude "{condition}".'
            )
            return [Notice("risk-concentrated", message)]
    return []


def _out_of_range(population: PopulationRisk) -> Iterator[Notice]:
    if rows := population.flaws.by_temperature:
        (low, high), first, last = population.domain.temperatures, rows[0][0], rows[-1][0]
        if low < first - 0.01 or high > last + 0.01:
            yield Notice(
                "temperature-range",
                f"The part is at {low:.4g} to {high:.4g} degC, and the material has data at "
                f"{first:g} to {last:g} degC. Its nearest row stands in; test coupons there.",
            )


def _turning(problem: Problem, population: PopulationRisk) -> Iterator[Notice]:
    """PIA follows principal stresses by rank, so a pull along x seems to screen one along y."""
    domain, service = population.domain, problem.service
    loading = domain.part.loading
    if loading.states == 1 or population.flaws.criterion.oriented or population.kind == "edge":
        return
    rows = np.flatnonzero(domain.rows)
    rows = rows[:: 1 + len(rows) * loading.states // 40_000]
    factors = np.where(
        np.arange(loading.states) < loading.proofs, service.proof_factor, service.load_factor
    )
    stress = (factors[:, None, None] * loading.layers[: loading.states, rows])[..., AS_MATRIX]
    values, vectors = np.linalg.eigh(stress)
    first, direction = values[..., -1], vectors[..., -1]
    highest = stress[first.argmax(axis=0), np.arange(len(rows))]
    along = np.einsum("sri,rij,srj->sr", direction, highest, direction)
    risks = (first.clip(0) / (first[loading.proofs :].max() or np.inf)).clip(0, 1)[
        loading.proofs :
    ] ** population.m
    missed = (risks * (along < 0.95 * first)[loading.proofs :]).max(axis=0)
    if missed.sum() > 0.05 * risks.max(axis=0).sum() > 0:
        yield Notice(
            "directions-differ",
            "The principal directions turn between the states that matter. PIA follows stresses by "
            "rank and not by direction, so the risk may be too low. Use --criterion nsa.",
        )


def _of_integral(population: PopulationRisk, rtol: float) -> Iterator[Notice]:
    if population.integral.error > rtol or population.quadrature_error > 1e-3 + 2 * rtol:
        yield Notice(
            "not-converged",
            f"For {population.flaws}, the integration stopped at a relative error of "
            f"{population.quadrature_error:.1e}, short of {rtol:g}. "
            "Use a larger --rtol if that will do.",
        )
    if (population.risk or 0) > 1e299:
        yield Notice(
            "risk-overflow",
            f"For {population.flaws}, the risk is beyond 1e300 and is reported as that. "
            "Check the units of the file and of sigma0.",
        )
