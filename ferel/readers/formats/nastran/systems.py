"""Nastran's rectangular, cylindrical and spherical coordinate systems."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ferel.errors import InputError


def unit(vectors: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # NaN is reported later, with the cells that it spoils
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def triad(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """(…, 3, 3) axes with the third along z, and the first as near to x as it can be."""
    y = unit(np.cross(z, x))
    return np.stack([np.cross(y, unit(z)), y, unit(z)], axis=-2)


@dataclass(frozen=True, eq=False)
class System:
    kind: str  # R, C or S
    origin: np.ndarray
    axes: np.ndarray

    def place(self, coordinates: np.ndarray) -> np.ndarray:
        """Global points (n, 3) from x y z, r θ z or r θ φ, with angles in degrees."""
        if self.kind != "R":
            r, theta, last = coordinates.T
            cos, sin, phi = np.cos(np.radians(theta)), np.sin(np.radians(theta)), np.radians(last)
            if self.kind == "C":
                coordinates = np.column_stack([r * cos, r * sin, last])
            else:
                directions = np.column_stack([sin * np.cos(phi), sin * np.sin(phi), cos])
                coordinates = r[:, None] * directions
        return self.origin + coordinates @ self.axes

    def axes_at(self, points: np.ndarray) -> np.ndarray:
        """(n, 3, 3) directions of its three coordinates at global points (n, 3)."""
        if self.kind == "R":
            return np.broadcast_to(self.axes, (len(points), 3, 3))
        x, y, z = self.axes @ (points - self.origin).T
        radius = np.hypot(x, y)
        # On the axis Nastran takes the angle as zero, whatever the rounding.
        phi = np.where(radius > 1e-9 * np.abs(points).max(), np.arctan2(y, x), 0)[:, None]
        ex, ey, ez = self.axes
        out, around = np.cos(phi) * ex + np.sin(phi) * ey, np.cos(phi) * ey - np.sin(phi) * ex
        if self.kind == "C":
            return np.stack([out, around, np.broadcast_to(ez, out.shape)], axis=1)
        theta = np.arctan2(radius, z)[:, None]
        cos, sin = np.cos(theta), np.sin(theta)
        return np.stack([sin * out + cos * ez, cos * out - sin * ez, around], axis=1)


class Systems:
    """Those of a model, by number. One may rest on another, or on grid points."""

    def __init__(self, cards: Any) -> None:
        self._cards = cards
        self._known: dict[int, System | None] = {0: System("R", np.zeros(3), np.eye(3))}

    def __getitem__(self, number: int) -> System:
        if number not in self._known:
            self._known[number] = None
            self._known[number] = self._resolve(number)
        if (system := self._known[number]) is None:
            raise InputError(f"coordinate system {number} is defined in terms of itself.")
        return system

    def _resolve(self, number: int) -> System:
        card = self._cards.coords.get(number)
        if card is None or card.type[:5] not in ("CORD1", "CORD2"):
            raise InputError(
                f"coordinate system {number} is used, but no CORD1 or CORD2 card defines it. "
                "ferel needs the whole deck: for an .op2, give it with --geometry."
            )
        if card.type.startswith("CORD2"):
            a, b, c = self[card.rid].place(np.array([card.e1, card.e2, card.e3], float))
        else:
            a, b, c = map(self._grid, (card.g1, card.g2, card.g3))
        return System(card.type[-1], a, triad(c - a, b - a))

    def _grid(self, number: int) -> np.ndarray:
        if (grid := self._cards.nodes.get(number)) is None:
            raise InputError(f"grid point {number} is named, but is not in the mesh.")
        return self[grid.cp].place(np.array([grid.xyz], float))[0]
