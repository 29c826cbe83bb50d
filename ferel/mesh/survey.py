"""The indicators of the cells that hold a population's risk, each in its worst state."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ferel.field.field import StressField
from ferel.field.part import Part
from ferel.mesh.cells import Cells, cells_of
from ferel.mesh.hollows import Hollows, hollows
from ferel.mesh.indicators import FAMILIES, IN_DEPTH, INDICATORS, QUADRATIC, family, indicators
from ferel.mesh.neighbours import Neighbours
from ferel.mesh.physics import Constants, constants
from ferel.risk.population_risk import PopulationRisk
from ferel.risk.problem import Problem
from ferel.threads import in_chunks

_ALL, _SAMPLE = 2500, 500  # cells: up to the first all are looked at, and beyond it the second
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Survey:
    """Of n cells."""

    rows: np.ndarray  # (n,) rising
    tension: np.ndarray  # (n,)
    values: np.ndarray  # (n, indicators)
    falls: np.ndarray  # (n,) by what share σ1 changes across the cell
    families: np.ndarray  # (n,) positions in FAMILIES
    spans_wall: np.ndarray  # (n,)
    creased: np.ndarray  # (n,) the weight of corners that are in a sharp crease, and rough there
    places: np.ndarray  # (n, 3) where in each the stress is highest

    def of(self, rows: np.ndarray) -> "Survey":
        places = np.searchsorted(self.rows, rows)
        return Survey(*(array[places] for array in vars(self).values()))

    def seen_by(self, population: PopulationRisk) -> "Survey":
        """A quadratic cell errs by a parabola across its depth, whose mean is 0. So flaws in its
        volume see that error only as far as their risk is confined to one side."""
        if population.kind != "volume":
            return self
        k = (population.m * self.falls).clip(0.1, 100)
        confined = 1 - 6 / (k * np.tanh(k / 2)) + 12 / k**2  # the parabola's mean under exp(−k·s)
        is_quadratic = np.isin(self.families, [FAMILIES.index(name) for name in QUADRATIC])
        layered = is_quadratic[:, None] & np.isin(list(INDICATORS), IN_DEPTH)
        return replace(
            self, values=self.values * np.where(layered, 0.15 + 0.85 * confined[:, None], 1)
        )


@dataclass(frozen=True, eq=False)
class Surveyor:
    """Of one part. It keeps what both the estimate and the sizing need of the mesh."""

    neighbours: Neighbours
    _constants: dict[tuple[StressField, int], Constants] = field(default_factory=dict)

    @cached_property
    def hollows(self) -> Hollows:
        return hollows(self.neighbours)

    def survey(self, rows: np.ndarray) -> Survey:
        states = self.neighbours.part.loading.notable_in_service
        worst, columns = self._worst_states(rows, states), []
        for index in np.unique(worst):
            own = rows[worst == index]
            work = partial(self._chunk, states[index], own)
            for chunk in in_chunks(work, len(own), _CHUNK, "Judging the mesh"):
                columns += chunk
        arrays = [np.concatenate(parts) for parts in zip(*columns, strict=True)]
        order = np.argsort(arrays[0])
        return Survey(*(array[order] for array in arrays))

    def _chunk(self, state: StressField, rows: np.ndarray, start: int, stop: int) -> list[tuple]:
        return [self._columns(c) for c in cells_of(self.neighbours, state, rows[start:stop])]

    def _worst_states(self, rows: np.ndarray, states: list[StressField]) -> np.ndarray:
        """(n,) for each cell the state of its highest σ1."""
        if len(states) == 1:
            return np.zeros(len(rows), int)
        worst = np.zeros(self.neighbours.count, int)
        for block in self.neighbours.blocks(rows):
            solid = block.solid or block
            corners = solid.stress_nodes[:, : solid.stress_element.corners]
            peaks = [state.first_principal(corners).max(axis=1) for state in states]
            worst[block.rows] = np.argmax(peaks, axis=0)
        return worst[rows]

    def _columns(self, cells: Cells) -> tuple[np.ndarray, ...]:
        rows = cells.block.rows
        materials, values = self.neighbours.materials[rows], []
        for material in np.unique(materials).tolist():
            key = cells.state, material
            if key not in self._constants and not cells.block.solid:
                self._constants[key] = constants(self.neighbours, *key)
            known = None if cells.block.solid else self._constants[key]
            values.append(
                indicators(self.neighbours, cells, known) * (materials == material)[:, None]
            )
        table, creased = np.nan_to_num(np.sum(values, axis=0)), np.zeros(len(rows))
        if not cells.block.solid:  # a crease that runs along the stress disturbs nothing
            rough = table[:, [list(INDICATORS).index(name) for name in ("kink", "jump")]].sum(
                axis=1
            )
            creased = cells.weighted(cells.in_crease) * (rough > 0.04 * cells.tension)
        return (
            rows,
            np.nan_to_num(cells.tension),
            table,
            np.nan_to_num(2 * cells.lengthwise / (cells.tension + 1e-300)),
            np.full(len(rows), FAMILIES.index(family(cells))),
            self.neighbours.spans_wall(cells.block) & (not cells.block.solid),
            np.nan_to_num(creased),
            cells.x[np.arange(len(rows)), cells.weights.argmax(axis=1)],
        )


Surveyors = dict[Part, Surveyor]


def surveyors_of(problem: Problem) -> Surveyors:
    parts = (problem.part, *(domain.part for domain in problem.domains))
    return {part: Surveyor(Neighbours(part)) for part in parts}


def surveys(
    surveyors: Surveyors, populations: Sequence[PopulationRisk], rows: Sequence[np.ndarray]
) -> list[Survey | None]:
    """Of these cells of each population, if it has any. Those of one body are surveyed together."""
    wanted: dict[Part, np.ndarray] = {}
    for population, own in zip(populations, rows, strict=True):
        part = population.domain.part
        wanted[part] = np.union1d(wanted.get(part, own), own)
    done = {part: surveyors[part].survey(own) for part, own in wanted.items() if len(own)}
    pairs = zip(populations, rows, strict=True)
    return [done[p.domain.part].of(own).seen_by(p) if len(own) else None for p, own in pairs]


class Sample(NamedTuple):
    rows: np.ndarray
    shares: np.ndarray  # of the risk, in each cell itself
    stands_for: np.ndarray  # and with those that were passed over


def sampled(rows: np.ndarray, shares: np.ndarray) -> Sample:
    """Few enough of these cells, drawn by their shares."""
    if len(rows) <= _ALL:
        return Sample(rows, shares, shares)
    # One draw from each equal slice of the risk, so that they are not in step with the mesh.
    marks = (np.arange(_SAMPLE) + np.random.default_rng(0).random(_SAMPLE)) / _SAMPLE
    drawn, counts = np.unique(
        np.searchsorted(np.cumsum(shares), marks * shares.sum()), return_counts=True
    )
    return Sample(rows[drawn], shares[drawn], counts / _SAMPLE)
