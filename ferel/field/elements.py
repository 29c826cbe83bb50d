"""Reference elements, as data. Nodes are in VTK's order.

Every shape is the image of the box [0, 1]^dim with some sides collapsed, and every shape function
is then at most quadratic along each axis of the box. So a cell is known by its values on a grid of
3^dim points, its faces are the sides of the box, and it splits by halving the box.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np


@dataclass(frozen=True, eq=False)
class Shape:
    dim: int
    corners: tuple[tuple[float, ...], ...]
    edges: str  # corner pairs, in the order of the midside nodes
    from_box: Callable[..., tuple] = lambda *box: box
    taper: tuple[int, ...] = (0, 0, 0)  # its measure is Π (1 − uᵢ)^taperᵢ duᵢ

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The corners at the ends of each edge."""
        return [(int(first), int(second)) for first, second in map(list, self.edges.split())]


_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_TRIANGLE = ((0, 0), (1, 0), (0, 1))

POINT = Shape(0, ((),), "")
LINE = Shape(1, ((0,), (1,)), "01")
TRIANGLE = Shape(2, _TRIANGLE, "01 12 20", lambda u, v: (u * (1 - v), v), (0, 1))
QUAD = Shape(2, _SQUARE, "01 12 23 30")
TET = Shape(
    3,
    ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "01 12 20 03 13 23",
    lambda u, v, w: (u * (1 - v) * (1 - w), v * (1 - w), w),
    (0, 1, 2),
)
PYRAMID = Shape(
    3,
    (*((x, y, 0) for x, y in _SQUARE), (0, 0, 1)),
    "01 12 23 30 04 14 24 34",
    lambda u, v, w: (u * (1 - w), v * (1 - w), w),
    (0, 0, 2),
)
WEDGE = Shape(
    3,
    tuple((x, y, z) for z in (0, 1) for x, y in _TRIANGLE),
    "01 12 20 34 45 53 03 14 25",
    lambda u, v, w: (u * (1 - v), v, w),
    (0, 1, 0),
)
HEX = Shape(
    3,
    tuple((x, y, z) for z in (0, 1) for x, y in _SQUARE),
    "01 12 23 30 45 56 67 74 04 15 26 37",
)


def box_grid(dim: int, ticks: tuple[float, ...] = (0, 0.5, 1)) -> np.ndarray:
    """(len(ticks)^dim, dim) points of the box, the first axis slowest."""
    return np.array(list(product(ticks, repeat=dim)), float).reshape(len(ticks) ** dim, dim)


@dataclass(frozen=True)
class Side:
    """A face of a solid element, an edge of a flat one, or an end of a line."""

    element: "Element"
    nodes: tuple[int, ...]  # of the parent, in the order of `element`
    rows: tuple[int, ...]  # of the parent's grid


@dataclass(frozen=True, eq=False)
class Element:
    name: str
    vtk_type: int
    shape: Shape
    monomials: str  # "xxy" is x²y; "t" is 1/(1 − z), which only the pyramids need
    centres: str = ""  # nodes after the midside ones: the corners that each is the centre of

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple:
        """Elements are told apart by identity, so a pickle holds only where to find one."""
        return _element, (_ALL.index(self),)

    @property
    def dim(self) -> int:
        return self.shape.dim

    @property
    def size(self) -> int:
        return len(self.monomials.split())

    @property
    def corners(self) -> int:
        return min(self.size, len(self.shape.corners))

    @cached_property
    def nodes(self) -> np.ndarray:
        """(size, dim) reference coordinates."""
        corners = np.array(self.shape.corners, float)
        groups = f"{self.shape.edges} {self.centres}".split()
        centres = [corners[list(map(int, group))].mean(axis=0) for group in groups]
        return np.array([*corners, *centres])[: self.size]

    def _vandermonde(self, points: np.ndarray) -> np.ndarray:
        factors = {"1": np.ones(len(points)), **dict(zip("xyz", points.T, strict=False))}
        if "t" in self.monomials:
            factors["t"] = 1 / np.maximum(1 - factors["z"], 1e-30)
        terms = [math.prod(factors[c] for c in term) for term in self.monomials.split()]
        return np.transpose(terms)

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return np.linalg.inv(self._vandermonde(self.nodes))

    def functions(self, points: np.ndarray) -> np.ndarray:
        """(n, size) shape functions at (n, dim) reference points."""
        return self._vandermonde(points) @ self._coefficients

    @cached_property
    def grid(self) -> np.ndarray:
        """(3^dim, size) shape functions on the grid of the box."""
        box = box_grid(self.dim)
        points = np.reshape(np.transpose(self.shape.from_box(*box.T)), box.shape)
        return np.ascontiguousarray(self.functions(points).round(12))  # dyadic, so now exact

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        rows = np.arange(3**self.dim).reshape((3,) * self.dim)
        found = (
            self._side(np.asarray(rows.take(end, axis)))
            for axis in range(self.dim)
            for end in (0, 2)
        )
        return tuple(side for side in found if side)

    def _side(self, rows: np.ndarray) -> Side | None:
        around = rows.flat[([0], [0, 2], [0, 6, 8, 2])[rows.ndim]]
        corners = list(dict.fromkeys(self.grid[around].argmax(axis=1).tolist()))
        if len(corners) < self.dim:
            return None  # collapsed to a line or a point
        size = self.grid[rows.ravel()].any(axis=0).sum()
        element = next(
            e for e in ELEMENTS if (e.dim, e.corners, e.size) == (rows.ndim, len(corners), size)
        )
        places = linear(element).functions(element.nodes) @ self.nodes[corners]
        nodes = [int(np.abs(self.nodes - place).sum(axis=1).argmin()) for place in places]
        return Side(element, tuple(nodes), tuple(rows.ravel().tolist()))


_P2 = "1 x y z xx yy zz xy yz xz"
_SERENDIPITY = f"{_P2} xyz xxy xxz xyy yyz xzz yzz xxyz xyyz xyzz"

VERTEX = Element("vertex", 1, POINT, "1")
ELEMENTS = (
    VERTEX,
    Element("line2", 3, LINE, "1 x"),
    Element("line3", 21, LINE, "1 x xx"),
    Element("tri3", 5, TRIANGLE, "1 x y"),
    Element("tri6", 22, TRIANGLE, "1 x y xx xy yy"),
    Element("quad4", 9, QUAD, "1 x y xy"),
    Element("quad8", 23, QUAD, "1 x y xx xy yy xxy xyy"),
    Element("quad9", 28, QUAD, "1 x y xx xy yy xxy xyy xxyy", "0123"),
    Element("tet4", 10, TET, "1 x y z"),
    Element("tet10", 24, TET, _P2),
    Element("pyramid5", 14, PYRAMID, "1 x y z xyt"),
    Element("pyramid13", 27, PYRAMID, f"{_P2} xyt xxyt xyyt"),
    Element("wedge6", 13, WEDGE, "1 x y z xz yz"),
    Element("wedge15", 26, WEDGE, f"{_P2} xxz xyz yyz xzz yzz"),
    Element("wedge18", 32, WEDGE, f"{_P2} xxz xyz yyz xzz yzz xxzz xyzz yyzz", "0143 1254 2035"),
    Element("hex8", 12, HEX, "1 x y z xy yz xz xyz"),
    Element("hex20", 25, HEX, _SERENDIPITY),
    Element(
        "hex27",
        29,
        HEX,
        f"{_SERENDIPITY} xxyy yyzz xxzz xxyyz xxyzz xyyzz xxyyzz",
        "0374 1265 0154 3267 0123 4567 01234567",
    ),
)

_CONSTANT = {e.shape: Element("constant", 1, e.shape, "1") for e in ELEMENTS}
_ALL = (*ELEMENTS, *_CONSTANT.values())


def _element(index: int) -> Element:
    return _ALL[index]


def linear(element: Element) -> Element:
    """The element of the same shape with corner nodes only."""
    return next(e for e in ELEMENTS if e.shape is element.shape)


def constant(element: Element) -> Element:
    """The element of the same shape with one value."""
    return _CONSTANT[element.shape]
