"""Warnings about the mesh: too coarse for its risk, or at a peak that no mesh resolves."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ferel.errors import Notice
from ferel.mesh.estimate import MeshError
from ferel.mesh.indicators import FAMILIES, INDICATORS, LINEAR
from ferel.risk.problem import Solution
from ferel.text import at_least, at_most, position

COARSE = 1.5  # a factor on the risk, either way


def reach(error: MeshError) -> float:
    """The larger of the two factors by which the risk may be off."""
    low, high = error.factors
    return max(1 / low if low else math.inf, high)


def coarse_mesh(solution: Solution, errors: Sequence[MeshError | None]) -> Iterator[Notice]:
    """One warning will do, for the population with the most risk among those in doubt."""
    pairs = zip(solution.populations, errors, strict=True)
    doubted = [
        (p, error)
        for p, error in pairs
        if error and not error.is_negligible and reach(error) > COARSE
    ]
    if not doubted:
        return
    population, error = max(doubted, key=lambda pair: (pair[0].risk or 0, reach(pair[1])))
    low, high = error.factors
    doubt = (
        f"may be {at_most(low, 2)} to {at_least(high, 2)} times this"
        if high < math.inf
        else ("may be many times higher, and no bound can be given")
    )
    yield Notice(
        "coarse-mesh",
        f"The true risk of the {population.kind} flaws {doubt}. "
        + _advice(error, position(error.place, np.ptp(solution.part.field.bounds))),
    )


def _advice(error: MeshError, place: str) -> str:
    """Where, why, and what to do."""
    family = FAMILIES[error.parts.sum(axis=1).argmax()]
    cause = list(INDICATORS)[error.parts.sum(axis=0).argmax()]
    halve = f"halve the cells near ({place})"
    if family in LINEAR and error.wall_share > 0.5 and not error.at_crease:
        wall = "one linear cell through a wall in bending"
        return f"Near ({place}) there is {wall}; use quadratic cells."
    if error.at_crease:
        return (
            f"The mesh has a sharp inside corner at ({place}), where the stress has no limit; "
            "model its real radius, with several cells along that."
        )
    if error.at_hollow:
        return (
            f"A hole or a fillet at ({place}) is smaller than the cells beside it, and they may "
            "hide its peak; make them a quarter of its radius deep."
        )
    if cause == "joint":
        return (
            "The stress is averaged across a joint between two materials, which is wrong for both; "
            f"write it for the brittle cells alone, or unaveraged. For volume flaws, {halve}."
        )
    if family == "constant":
        return f"One stress per cell misses the peak; write the stress at the nodes, or {halve}."
    if cause == "bending":
        wall = "too few linear cells through a wall in bending to show their error"
        return f"Near ({place}) there are {wall}; use quadratic cells."
    if family in (*LINEAR, "linear shell"):
        return f"Linear cells are too stiff, or lose the peak; use quadratic cells, or {halve}."
    if error.peak:
        return f"The cells do not resolve a sharp peak; if the part really has it, {halve}."
    if cause in ("cooler", "warmer"):
        return f"The temperature curves more than the cells can follow; {halve}."
    return f"The stress curves more than the cells can follow; {halve}."


def singular_peaks(solution: Solution, errors: Sequence[MeshError | None]) -> Iterator[Notice]:
    """One warning will do, for the population that matters most."""
    total = sum(p.risk or 0 for p in solution.populations)
    pairs = sorted(zip(solution.populations, errors, strict=True), key=lambda p: -(p[0].risk or 0))
    for p, error in pairs:
        if error and (peak := error.peak) and (p.risk is None or p.risk >= 0.1 * total):
            place = position(peak.place, np.ptp(solution.part.field.bounds))
            yield Notice(
                "risk-concentrated",
                f"{peak.share:.0%} of the risk of the {p.kind} flaws sits at a sharp peak at "
                f"({place}), as at a point load, a sharp support or a re-entrant corner. It will "
                "grow as the mesh is refined. Model the real contact or radius, or leave it out "
                f'with --exclude "{peak.condition}".',
            )
            return
