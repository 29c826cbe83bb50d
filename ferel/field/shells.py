"""A shell as solid cells: its mid-surface thickened, and its stress linear from bottom to top."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ferel.errors import InputError, Notice
from ferel.field.elements import ELEMENTS, Element, linear
from ferel.field.field import Block, StressField
from ferel.field.memo import once_per_mesh

_SOLIDS = {"tri3": "wedge6", "tri6": "wedge15", "quad4": "hex8", "quad8": "hex20", "quad9": "hex27"}


def _solid(element: Element) -> Element:
    return next(e for e in ELEMENTS if e.name == _SOLIDS[element.name])


def _points(field: StressField, block: Block, thickness: np.ndarray) -> np.ndarray:
    """(cells, k, 3) nodes of the solid cells. Each has its own normals, so folds stay sharp."""
    element, x = block.element, field.points[block.nodes]
    places, height = np.split(_solid(element).nodes, [2], axis=1)
    inside = places + 1e-6 * (
        element.nodes.mean(axis=0) - places
    )  # a collapsed corner has no normal
    # Central differences of a quadratic are exact.
    tangents = [
        (element.functions(inside + step) - element.functions(inside - step)) @ (x - x[:, :1])
        for step in np.eye(2)
    ]
    normal = np.cross(*tangents)
    normal /= np.linalg.norm(normal, axis=2, keepdims=True) + 1e-300
    corners = np.broadcast_to(thickness.reshape(len(thickness), -1), (len(block), element.corners))
    depth = corners @ linear(element).functions(places).T
    return element.functions(places) @ x + (height - 0.5) * depth[..., None] * normal


def _stressed(block: Block) -> Element:
    """The element of the solid's stress."""
    return _solid(block.stress_element if block.stress_element.size > 1 else linear(block.element))


def _mixtures(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """(solid's j, shell's j) how much of the bottom, and of the top, the solid's stress holds."""
    places, height = np.split(_stressed(block).nodes, [2], axis=1)
    functions = block.stress_element.functions(places)
    return (1 - height) * functions, height * functions


def _stress(field: StressField, block: Block) -> np.ndarray:
    of_bottom, of_top = _mixtures(block)
    return of_bottom @ field.stress[block.stress_nodes] + of_top @ field.stress[block.top]


def _appended(table: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    start = sum(map(len, table))
    table.append(values.reshape(-1, values.shape[2]))
    return np.arange(start, start + len(table[-1]), dtype=np.int32).reshape(values.shape[:2])


@once_per_mesh
def _solids(field: StressField, thickness: float | None) -> dict[str, Any]:
    """The solid cells. Their rows of stress follow the field's own, as `_filled` adds them."""
    points, start, blocks, warnings = [field.points], len(field.stress), [], []
    for block in field.blocks:
        if block.top is not None:
            own = block.thickness
            known = own is not None and bool((own > 0).all())
            if not (known or thickness):
                raise InputError(
                    "the file does not give the shell's thickness. Add --thickness 2mm."
                )
            if own is not None and known and thickness and not np.allclose(own, thickness, 1e-3, 0):
                message = (
                    f"The shell was solved with a thickness of {own.mean():g}, not {thickness:g}."
                )
                warnings.append(Notice("thickness-differs", message))
            depth = np.array([thickness]) if thickness or own is None else own
            nodes, stressed = _appended(points, _points(field, block, depth)), _stressed(block)
            shape = len(block), stressed.size
            rows = start + np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
            start += rows.size
            solid = Block(_solid(block.element), nodes, stressed, rows, block.ids, block.rows)
            block = replace(block, solid=solid)
        blocks.append(block)
    return {"points": np.vstack(points), "blocks": tuple(blocks), "warnings": tuple(warnings)}


def _filled(mesh: StressField, state: StressField) -> StressField:
    stress, scalars = [state.stress], {name: [values] for name, values in state.scalars.items()}
    for block in mesh.blocks:
        if block.solid:
            _appended(stress, _stress(state, block))
            spread = block.element.functions(block.solid.element.nodes[:, :2]).T
            for parts in scalars.values():
                parts.append((parts[0][block.nodes] @ spread).ravel())
    return mesh.in_state(state).on_same_mesh(
        stress=np.vstack(stress),
        scalars={name: np.concatenate(parts) for name, parts in scalars.items()},
        warnings=tuple(dict.fromkeys(state.warnings + mesh.warnings)),
    )


def all_thickened(states: Sequence[StressField], thickness: float | None) -> list[StressField]:
    """States that share one mesh, which is thickened once."""
    mesh = states[0].on_derived_mesh("thickened", thickness, **_solids(states[0], thickness))
    return [_filled(mesh, state) for state in states]


def thickened(field: StressField, thickness: float | None) -> StressField:
    """The field with a `solid` for each block of shells. `thickness` overrides the file's."""
    return all_thickened([field], thickness)[0]


def onto_shells(field: StressField, derivative: np.ndarray) -> np.ndarray:
    """A derivative by the stress of a thickened field, as one by the stress that it came from."""
    shells = [(block, block.solid) for block in field.blocks if block.solid]
    own = derivative[: shells[0][1].stress_nodes[0, 0]].copy()
    for block, solid in shells:
        of_bottom, of_top = _mixtures(block)
        np.add.at(own, block.stress_nodes, of_bottom.T @ derivative[solid.stress_nodes])
        np.add.at(own, np.asarray(block.top), of_top.T @ derivative[solid.stress_nodes])
    return own
