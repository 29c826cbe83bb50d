"""Holes, grooves and fillets that are far smaller than their cells.

The stress may show no peak there at all, so this goes by the shape of the surface.
"""

from dataclasses import dataclass

import numpy as np

from ferel.field.boundary import Faces
from ferel.field.part import Part
from ferel.mesh.cells import dyad
from ferel.mesh.neighbours import Neighbours
from ferel.mesh.shares import patch_rows, patch_shares
from ferel.risk.population_risk import PopulationRisk

_MOST = 2.5  # that a cell is taken to hide of a concentration of stress


@dataclass(frozen=True, eq=False)
class Hollows:
    """Concave faces whose cells are deeper than their radius."""

    rows: np.ndarray  # (n,) their cells
    places: np.ndarray  # (n, 3)
    depths: np.ndarray  # (n,) over the radius
    across: np.ndarray  # (n,) the share of σ1 that pulls around the curve

    def hidden(self, population: PopulationRisk) -> np.ndarray:
        """(n,) the risk that each may hide, over the population's."""
        if not len(self.rows):
            return np.zeros(0)
        shares = np.bincount(patch_rows(population), patch_shares(population), self.rows.max() + 1)
        peaks = self.across * np.minimum(1 + 0.2 * (self.depths - 1), _MOST)
        extent = 0.3 / self.depths**2 if population.kind == "volume" else 1.0
        return shares[self.rows] * extent * (peaks**population.m - 1).clip(0)


def _outward(part: Part, faces: Faces) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each face's centre and outward normal, and the depth of its cell."""
    count = faces.block.element.sides[faces.side].element.corners
    x, cell = part.field.points[faces.corners[:, :count]], part.field.points[faces.cell_corners]
    if count == 2:
        normals = np.cross(x[:, 1] - x[:, 0], part.field.normal)
    else:
        normals = np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    centres = x.mean(axis=1)
    heights = np.einsum("ni,ni->n", cell.mean(axis=1) - centres, normals)
    depths = np.abs(heights) * cell.shape[1] / (cell.shape[1] - count)
    return centres, -np.sign(heights)[:, None] * normals, depths


def hollows(neighbours: Neighbours) -> Hollows:
    part, points = neighbours.part, neighbours.part.field.points
    groups = [faces for faces in part.boundary[0] if not faces.block.solid]
    shapes = [_outward(part, faces) for faces in groups]
    at_nodes = np.zeros((3, 2 * len(points)))
    for faces, (_, normals, _) in zip(groups, shapes, strict=True):
        labels = neighbours.labels[faces.corners].ravel()
        for axis in range(3):
            at_nodes[axis] += np.bincount(labels, np.repeat(normals[:, axis], 4), at_nodes.shape[1])

    columns = [(np.empty(0, int), np.empty((0, 3)), np.empty(0), np.empty(0))]
    for faces, (centres, normals, depths) in zip(groups, shapes, strict=True):
        nodes = faces.corners
        smooth = np.moveaxis(at_nodes[:, neighbours.labels[nodes]], 0, 2)
        for plane in part.mirrors:
            smooth[
                plane.holds(part.field, nodes.reshape(-1, 1)).reshape(nodes.shape), plane.axis
            ] = 0
        smooth /= np.sqrt(np.einsum("nki,nki->nk", smooth, smooth))[..., None] + 1e-300
        arms = points[nodes] - centres[:, None]
        turns = np.einsum("nki,nki->nk", normals[:, None] - smooth, arms)
        curvatures = turns / (np.einsum("nki,nki->nk", arms, arms) + 1e-300)
        if (radial := part.radial_axis) is not None:  # a bore is curved around its axis
            around = -normals[:, radial] / (np.abs(centres[:, radial]) + 1e-300)
            curvatures = np.column_stack([curvatures, around * np.sign(centres[:, radial])])
            arms = np.hstack([arms, np.broadcast_to(part.field.normal, (len(arms), 1, 3))])
        deep = np.flatnonzero(curvatures.max(axis=1) * depths > 1)
        sharpest = curvatures[deep].argmax(axis=1)
        ratios = curvatures[deep, sharpest] * depths[deep]
        across = _across(part, faces.where(deep), arms[deep, sharpest])
        columns.append((faces.block.rows[faces.cells[deep]], centres[deep], ratios, across))
    return Hollows(*(np.concatenate(parts) for parts in zip(*columns, strict=True)))


def _across(part: Part, faces: Faces, directions: np.ndarray) -> np.ndarray:
    """(n,) the highest tension in these directions, over the highest σ1 of each face."""
    rows = faces.block.side(faces.side, faces.cells).stress_nodes
    unit = directions / (np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300)
    pulled, first = np.zeros((2, len(rows)))
    for state in part.loading.notable_in_service:
        along = np.einsum("nkc,nc->nk", np.nan_to_num(state.stress[rows]), dyad(unit, unit))
        pulled = np.maximum(pulled, along.max(axis=1))
        first = np.maximum(first, state.first_principal(rows).max(axis=1))
    return (pulled / (first + 1e-300)).clip(0, 1)
