"""Flat stretches of boundary that are pulled across their plane, as no free surface is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferel.field.field import AS_MATRIX, AXES, Block, StressField

_MOST_FACES = 4000  # a sample of this many settles it


@dataclass(frozen=True)
class Plane:
    normal: tuple[float, ...]
    offset: float
    pull: float  # the largest normal stress on it
    shear: float  # the largest on it, over that; a plane of symmetry has next to none

    @property
    def mirror(self) -> str | None:
        """Such as "x=0", if it is normal to an axis."""
        axis = int(np.abs(self.normal).argmax())
        if abs(self.normal[axis]) < 1 - 1e-5:
            return None
        return f"{AXES[axis]}={self.offset * np.sign(self.normal[axis]) + 0.0:.6g}"


def _measures(field: StressField, faces: Block) -> np.ndarray:
    """For each face: normal (3), offset, size, flatness, largest pull, share of its nodes pulled,
    the largest component and the largest shear."""
    x = field.points[faces.nodes]
    corner = x[:, : faces.element.corners]
    if faces.element.dim == 1:
        normal = np.cross(corner[:, 1] - corner[:, 0], field.normal)
    else:
        normal = np.cross(corner[:, 2] - corner[:, 0], corner[:, -1] - corner[:, 1])
    size = np.linalg.norm(normal, axis=1)
    normal /= np.where(normal @ [0.55, 0.69, 0.48] < 0, -1, 1)[:, None] * (size[:, None] + 1e-300)
    heights = np.einsum("fkc,fc->fk", x, normal)
    flat = np.ptp(heights, axis=1) <= 1e-3 * np.ptp(x, axis=1).max(axis=1)

    stress = field.stress[faces.stress_nodes]
    dyad = normal[:, [0, 1, 2, 0, 1, 0]] * normal[:, [0, 1, 2, 1, 2, 2]] * [1, 1, 1, 2, 2, 2]
    pull, largest = np.einsum("fkc,fc->fk", stress, dyad), np.abs(stress).max(axis=2)
    traction = np.einsum("fkij,fj->fki", stress[..., AS_MATRIX], normal)
    shear = np.linalg.norm(traction - pull[..., None] * normal[:, None], axis=2)
    pull = np.where(pull > 0.5 * largest, pull, 0)  # less than that may be the solver's own error
    columns = [
        heights.mean(axis=1),
        size,
        flat,
        pull.max(axis=1),
        (pull > 0).mean(axis=1),
        largest.max(axis=1),
        shear.max(axis=1),
    ]
    return np.column_stack([normal, *columns])


def pulled_planes(field: StressField, skins: Sequence[Block]) -> list[Plane]:
    """Judged node by node, since bending has no mean over a face."""
    stride = 1 + sum(map(len, skins)) // _MOST_FACES
    found = [_measures(field, skin.where(np.arange(0, len(skin), stride))) for skin in skins]
    table = np.vstack([np.empty((0, 10)), *found])
    table = table[np.isfinite(table).all(axis=1)]
    notable, table = 0.1 * table[:, 8].max(initial=0), table[table[:, 5] > 0]
    extent = np.ptp(field.bounds, axis=0).max()
    keys = np.round(table[:, :4] * [200, 200, 200, 2000 / extent]) @ [1, 2**10, 2**20, 2**30]
    _, group = np.unique(keys, return_inverse=True)
    size = np.bincount(group, table[:, 4])
    pulled = np.bincount(group, table[:, 4] * table[:, 7] * (table[:, 6] > notable), len(size))

    planes = []
    for index in np.flatnonzero((pulled > 0.1 * size) & (size > 1e-3 * size.sum())):
        rows = table[group == index]
        *normal, offset = np.median(rows[:, :4], axis=0).tolist()
        offset *= abs(offset) > 1e-5 * extent
        plane = Plane(
            tuple(normal), offset, float(rows[:, 6].max()), rows[:, 9].max() / rows[:, 6].max()
        )
        if plane.mirror or len(rows) > 2 or size[index] > 0.05 * size.sum():  # and no mere facet
            planes.append(plane)
    return sorted(planes, key=lambda plane: plane.mirror or "~")
