"""One field with three shears on curved quadratic cells, and what it takes to store it again."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import ferel
from ferel.case.parts import Load, Source
from ferel.field.field import StressField
from ferel.readers.states import read_states
from ferel.units import Units
from tests.models import analyze, bent, block, figures, general, nodes_of, unstructured

GRID = block("tet10", (2, 2, 2), general, bent)
STRESS = np.array(GRID["stress"])
NINE = [0, 3, 5, 3, 1, 4, 5, 4, 2]


def assert_same(model, reference=GRID, rel=1e-6, **options):
    result = analyze(model, rtol=1e-6, **options)
    assert figures(result) == pytest.approx(figures(analyze(reference, rtol=1e-6)), rel=rel)
    return result


def holding(**arrays):
    grid = GRID.copy()
    grid.clear_data()
    grid.point_data.update(arrays)
    return grid


def piece(cells, factor=1):
    """Some of the cells of GRID, with only their own nodes."""
    used, nodes = np.unique(nodes_of(GRID)[cells], return_inverse=True)
    grid = unstructured(24, nodes.reshape(-1, 10), np.asarray(GRID.points)[used])
    grid.point_data["stress"] = factor * STRESS[used]
    return grid


def read(source, **options):
    return ferel.read(source, "mm,MPa", **options)


def _content(field):
    blocks = [vars(block) for block in field.blocks]
    values = {entry.name: getattr(field, entry.name) for entry in fields(StressField)}
    return {**values, "blocks": blocks, "source": replace(field.source, time=None)}


def assert_history_is_its_steps(path, **options):
    """All that `step="all"` gives is exactly what each step gives alone."""
    source = Source(Path(path), Units.parse("mm,MPa"), "all", **options)
    states = read_states(source, Load(), partial=False).service
    assert len(states) == states[0].source.steps > 1
    for step, state in enumerate(states, 1):
        alone = read(path, step=step, **options)
        assert state.source.time == alone.source.time
        np.testing.assert_equal(_content(state), _content(alone))
    return states


def listed(regions):
    return {name: sorted(set(rows.tolist())) for name, rows in regions.items()}
