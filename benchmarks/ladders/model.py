"""How a part is declared. Units are mm, MPa and tonnes, and functions of place take x, y, z."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

CERAMIC = (300_000.0, 0.25)  # Young's modulus and Poisson's ratio
METAL = (200_000.0, 0.3)
EXPANSION = 5e-6
DENSITY = 3.2e-9
STRENGTH = 500.0  # σ0, at 1 mm² and at 1 mm³


@dataclass
class Step:
    tractions: list = field(default_factory=list)  # pairs of functions: where, and the vector
    heat: Callable | None = None  # the rise in temperature
    spin: float = 0.0  # rad/s about y


@dataclass
class Part:
    """A drawing in the x-y plane, extruded by `depth` or else revolved about y."""

    name: str
    moduli: tuple
    outlines: list  # anticlockwise corners (x, y), or (x, y, cx, cy) if reached by an arc
    steps: list
    cells: str  # a ladder for each word: CalculiX's cell, then "+form" for each derived file
    size: float  # of the coarsest cells
    depth: float = 0.0
    mirrors: str = ""
    holds: list = field(default_factory=list)  # pairs of where, and the axes held there
    grid: list | None = None  # cells along two sides of each structured outline; these come first
    layers: float = 1  # of the coarsest swept mesh; each rung rounds its multiple
    curvature: float = 0.0  # cells to a full circle in the coarsest mesh
    midline: list | None = None  # of a shell of revolution; a flat shell is its outlines
    wall: float = 0.0  # a shell's thickness
    metal: Callable | None = None  # where the part is not ceramic
    options: dict = field(default_factory=dict)  # for ferel.analyze
    exact: Callable | None = None  # the surface and volume risks at m, in closed form
    fine: tuple | None = None  # or else the truth's cell, and its size as a function of x and y
    fine_layers: int = 4


def near(values, target):
    return np.abs(values - target) < 1e-5


def plane(axis, offset):
    return lambda *place: near(place["xyz".index(axis)], offset)


def point(a, b, c):
    return lambda x, y, z: near(x, a) & near(y, b) & near(z, c)


def cylinder(radius):
    return lambda x, y, z: near(np.hypot(x, z), radius)


def distance(x, y, z):
    return np.sqrt(x * x + y * y + z * z)


def sphere(radius):
    return lambda x, y, z: near(distance(x, y, z), radius)


def stripe(height, left, right):
    return lambda x, y, z: near(y, height) & near(x, np.clip(x, left, right))


def band(height, inner, outer):
    return lambda x, y, z: stripe(height, inner, outer)(np.hypot(x, z), y, z)


def uniform(*vector):
    return lambda x, y, z: vector


def from_axis(push):
    return lambda x, y, z: push(x, y, z) * np.array([x, 0 * y, z]) / np.hypot(x, z)


def from_origin(push):
    return lambda x, y, z: push(x, y, z) * np.array([x, y, z]) / distance(x, y, z)


def pressure(value, core, gap):
    """On the surface of revolution that lies `gap` from a core, given its point nearest (r, y)."""

    def offset(x, y, z):
        r, turn = np.hypot(x, z), np.arctan2(z, x)
        a, b = core(r, y)
        return np.array([(r - a) * np.cos(turn), y - b, (r - a) * np.sin(turn)])

    return (
        lambda *place: near(distance(*offset(*place)), gap),
        lambda *place: value * offset(*place) / distance(*offset(*place)),
    )


def bell(offset, width):
    return np.exp(-((offset / width) ** 2))


def strips(cuts, low, high):
    """Rectangles side by side, so that loads and supports fall on the edges of cells."""
    return [[(a, low), (b, low), (b, high), (a, high)] for a, b in pairwise(cuts)]


def quadrant(inner, outer):
    return [(inner, 0, 0, 0), (outer, 0), (0, outer, 0, 0), (0, inner)]


def graded(finest, coarsest, *foci):
    """A cell size that grows away from circles (x, y, radius)."""

    def size(x, y):
        gap = min(max(np.hypot(x - a, y - b) - radius, 0) for a, b, radius in foci)
        return min(finest + 0.2 * gap, coarsest)

    return size
