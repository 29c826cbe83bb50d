"""Mirrors and sectors: how many copies of the model make the part, and which faces are cuts."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferel.errors import InputError
from ferel.field import boundary
from ferel.field.boundary import Faces
from ferel.field.field import AXES, Block, StressField
from ferel.field.memo import once_per_mesh
from ferel.units import NUMBER, Quantity, Units


def axis_index(given: object, name: str) -> int:
    if str(given).strip().lower() not in tuple(AXES):
        raise InputError(f"{name} is '{given}', but must be x, y or z.")
    return AXES.index(str(given).strip().lower())


@dataclass(frozen=True)
class Mirror:
    """The plane where coordinate `axis` equals `offset`, in the field's length unit."""

    axis: int
    offset: float

    @classmethod
    def parse(cls, text: object, units: Units) -> "Mirror":
        match = re.fullmatch(rf"\s*([xyzXYZ])\s*=\s*({NUMBER})\s*([^\W\d]*)\s*", str(text))
        if not match:
            raise InputError(f"mirror '{text}' is not a plane. Write one per mirror, as in x=0.")
        place = f"{match[2]} {match[3] or units.length}"
        offset = Quantity.parse(place, "length", "mirror", positive=False).to(units.length)
        return cls(AXES.index(match[1].lower()), offset + 0.0)

    def __str__(self) -> str:
        return f"{AXES[self.axis]}={self.offset:g}"

    def tolerance(self, field: StressField) -> float:
        """Room for six-digit coordinates, but never a notable part of the model's depth."""
        depth = np.ptp(field.bounds[:, self.axis])
        noise = 1e-5 * abs(self.offset) + 2e-6 * np.ptp(field.bounds, axis=0).max()
        return float(min(noise, 1e-3 * depth))

    def holds(self, field: StressField, nodes: np.ndarray) -> np.ndarray:
        """(n,) whether all the nodes (n, k) of each face are on the plane."""
        distance = np.abs(field.points[:, self.axis][nodes] - self.offset)
        return (distance <= self.tolerance(field)).all(axis=1)

    def side(self, field: StressField) -> int:
        """1 or −1 for the side that the model is on; 0 if the plane passes through it."""
        low, high = field.bounds[:, self.axis] - self.offset
        tolerance = self.tolerance(field)
        return 1 if low >= -tolerance else -1 if high <= tolerance else 0

    def touches(self, field: StressField) -> bool:
        return _touches(field, self)

    def check(self, field: StressField) -> None:
        low, high = field.bounds[:, self.axis]
        extent = f"which spans {AXES[self.axis]} = {low:g} to {high:g} {field.units.length}"
        if self.axis == field.flat_axis:
            raise InputError(
                f"mirror {self} is parallel to this flat model. Give the whole thickness instead."
            )
        if _has_shells_in(field, self):
            raise InputError(
                f"shell cells lie in the mirror {self}, and would count twice. Leave it out if "
                "they have the whole thickness, or leave them out with --exclude and their set."
            )
        if not self.side(field):
            raise InputError(
                f"mirror {self} cuts through the part, {extent}. "
                "Name only planes at which the model was cut off."
            )
        if not self.touches(field):
            raise InputError(
                f"mirror {self} does not touch a face of the model, {extent}. Check its position."
            )


@dataclass(frozen=True)
class Sector:
    """One of `count` equal sectors about a coordinate axis through the origin."""

    count: int
    axis: int
    ends: tuple[float, float] | None  # the angles of flat cuts; None where the cuts are shaped

    @classmethod
    def fit(cls, field: StressField, count: int, axis: int, mirrors: Sequence[Mirror]) -> "Sector":
        """Find the cuts. A mirror through the axis makes the model half of a sector."""
        lengthwise = [mirror for mirror in mirrors if mirror.axis != axis]
        if len(lengthwise) > 1 or any(mirror.offset for mirror in lengthwise):
            raise InputError(
                f"sector {count} and mirrors {', '.join(map(str, lengthwise))} would count the "
                "same copies twice, or do not share an axis. Give the sector or the mirrors."
            )
        if field.dim == 0:
            return cls(count, axis, None)
        start, span = _angles(field, axis)
        wanted = 2 * np.pi / count / (1 + len(lengthwise))
        if abs(span - wanted) <= 5e-5 + 1e-4 * wanted:
            return cls(count, axis, (start, start + span))
        sector = cls(count, axis, None)
        if span > wanted and not lengthwise and _tiles(field, sector):
            return sector
        raise InputError(
            f"sector {count} needs a model that spans {math.degrees(wanted):.6g}° about the "
            f"{AXES[axis]} axis, or has two cuts that match when turned by that angle. This one "
            f"spans {math.degrees(span):.5g}°. Check the count and the axis."
        )

    def _periodic(self, field: StressField, faces: list[Faces]) -> np.ndarray:
        """Faces that meet another one back to back when turned by one sector."""
        points, corners = boundary.compact(field.points, boundary.corners_of(faces))
        turned = rotated(points, self.axis, 2 * np.pi / self.count)
        tolerance = boundary.weld_tolerance(points, corners)
        labels = boundary.coincident(np.vstack([points, turned]), tolerance)
        here = boundary.keys(labels[corners], 2)
        there = boundary.keys(labels[corners + len(points)], 2)
        # Were both cells on the same side of a matched face, the copies would overlap.
        centres = [field.points[f.block.nodes[f.cells]].mean(axis=1) for f in faces]
        inward = _across(np.vstack(centres), self.axis) / _across(
            points[corners].mean(axis=1), self.axis
        )
        _, i, j = np.intersect1d(here, there, return_indices=True)
        if (np.abs(inward[i] - inward[j]) < 1e-4).any():
            return np.zeros(len(here), bool)
        return np.isin(here, there) | np.isin(there, here)

    def cuts(self, field: StressField, faces: list[Faces]) -> np.ndarray:
        """Which of the faces, over all the groups, are cuts."""
        if self.ends is None:
            return self._periodic(field, faces)
        tolerance = 2e-5 * np.abs(np.delete(field.bounds, self.axis, axis=1)).max()
        found = []
        for group in faces:
            across = _across(field.points[group.nodes], self.axis)
            # The distance from each cut, a half-plane, and whether all nodes are on either one.
            turned = [across * np.exp(-1j * end) for end in self.ends]
            distances = [np.where(z.real > 0, np.abs(z.imag), np.abs(z)) for z in turned]
            flat = (np.abs(turned[0].imag) <= tolerance).all(axis=1) & (self.span > 3)
            found.append(flat | (np.max(distances, axis=2) <= tolerance).any(axis=0))
        return np.concatenate(found)

    @property
    def span(self) -> float:
        return self.ends[1] - self.ends[0] if self.ends else 2 * np.pi / self.count

    @property
    def is_halved(self) -> bool:
        """Whether the model is half of a sector, between two planes of symmetry."""
        return self.span < 1.5 * np.pi / self.count


@once_per_mesh
def _angles(field: StressField, axis: int) -> tuple[float, float]:
    """Where the model starts about an axis, and how far it goes."""
    across = _across(field.points[field.used], axis)
    radius = np.abs(across)
    angles = np.unique(np.angle(across[radius > 1e-3 * radius.max()]))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return angles[(gaps.argmax() + 1) % len(angles)], 2 * np.pi - gaps.max()


@once_per_mesh
def _tiles(field: StressField, sector: Sector) -> bool:
    faces, _ = boundary.free_faces(field, True)
    return bool(faces) and bool(sector.cuts(field, faces).any())


@once_per_mesh
def _has_shells_in(field: StressField, mirror: Mirror) -> bool:
    return any(mirror.holds(field, b.nodes).any() for b in field.blocks if b.top is not None)


@once_per_mesh
def _touches(field: StressField, mirror: Mirror) -> bool:
    on_plane = np.abs(field.points[:, mirror.axis] - mirror.offset) <= mirror.tolerance(field)
    return any(_has_side_on(on_plane, block) for block in field.blocks)


def _has_side_on(on_plane: np.ndarray, block: Block) -> bool:
    for side in block.element.sides:
        near = block.nodes[on_plane[block.nodes[:, side.nodes[0]]]]
        corners = near[:, side.nodes[: side.element.corners]]
        if boundary.keys(corners[on_plane[corners].all(axis=1)], block.element.dim).any():
            return True
    return False


def _across(points: np.ndarray, axis: int) -> np.ndarray:
    """The two coordinates across an axis, as complex numbers."""
    return points[..., axis - 2] + 1j * points[..., axis - 1]


def rotated(vectors: np.ndarray, axis: int, angle: float) -> np.ndarray:
    """(n, 3) points or directions, turned about a coordinate axis."""
    found, across = vectors.copy(), _across(vectors, axis) * np.exp(1j * angle)
    found[:, axis - 2], found[:, axis - 1] = across.real, across.imag
    return found
