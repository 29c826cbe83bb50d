"""Fields that follow no solver's convention, as meshio writes them. They become plain arrays."""

from dataclasses import replace

import numpy as np

from ferel.field.elements import constant, linear
from ferel.readers.formats.med.fields import Field, on_cells, on_nodes
from ferel.readers.formats.med.mesh import TYPES, Mesh
from ferel.readers.model import Array, Model


def _exploded(model: Model, mesh: Mesh) -> Model:
    """The same model with each cell given its own nodes, in the order of `mesh.cells`."""
    origin = np.concatenate([group.nodes.ravel() for group in mesh.cells.values()])
    cells, start = [], 0
    for group in mesh.cells.values():
        own = np.arange(start, start := start + group.nodes.size)
        cells.append(replace(group, nodes=own.reshape(group.nodes.shape)))
    return replace(
        model,
        points=mesh.points[origin],
        point_ids=mesh.point_ids[origin],
        cells=cells,
        arrays=[
            replace(a, values=a.values[origin]) if a.at == "point" else a for a in model.arrays
        ],
        node_sets={k: np.flatnonzero(np.isin(origin, rows)) for k, rows in mesh.node_sets.items()},
    )


def _by_cell(field: Field, step: str, mesh: Mesh) -> Array:
    """Over the cells if there is one value in each, and otherwise over the exploded points."""
    parts = {kind: on_cells(field, step, mesh, kind) for kind in mesh.body}
    varies = any(values.shape[1] > 1 for found in parts.values() for _, values in found)
    tables = []
    for kind, group in mesh.cells.items():
        element = TYPES[kind]
        table = np.full((len(group.rows), element.size if varies else 1, field.width), np.nan)
        for rows, values in parts.get(kind, ()):
            own = {e.size: e for e in (constant(element), linear(element), element)}
            table[rows] = (
                own[values.shape[1]].functions(element.nodes) @ values if varies else values
            )
        tables.append(table.reshape(-1, field.width))
    at = "point" if varies else "cell"
    return Array(field.name, np.concatenate(tables), at, tuple(field.components))


def with_arrays(model: Model, mesh: Mesh, fields: list[tuple[Field, str]]) -> Model:
    """`fields` come each with the step to read."""
    nodal = [
        Array(f.name, on_nodes(f, step, len(mesh.points))[0], "point", tuple(f.components))
        for f, step in fields
        if f.support == "NOEU"
    ]
    others = [_by_cell(f, step, mesh) for f, step in fields if f.support != "NOEU"]
    model = replace(model, arrays=[*model.arrays, *nodal])
    if any(array.at == "point" for array in others):
        model = _exploded(model, mesh)
    return replace(model, arrays=[*model.arrays, *others])
