"""The tables of Gauss rules for each element: a cheap one for the survey, and higher ones."""

from functools import cache, reduce
from itertools import product

import numpy as np

from ferel.field.elements import TET, Element, Shape
from ferel.kernels.gauss import Points
from ferel.kernels.survey import Rule


def _gauss_jacobi(taper: int, n: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """n points on [0, 1] and their weights, for the measure (1 − u)^taper."""
    fine, weights = np.polynomial.legendre.leggauss(n + 2)
    u, weights = (fine + 1) / 2, weights / 2 * ((1 - fine) / 2) ** taper
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * np.polynomial.legendre.legvander(fine, n - 1))[
        0
    ]
    points, vectors = np.linalg.eigh(basis.T @ (u[:, None] * basis))  # after Golub and Welsch
    return points, vectors[0] ** 2 / (taper + 1)


def _points(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Points in the box, the centroid first, and weights that sum to the reference measure."""
    if shape is TET:  # the five-point rule, since tets make the largest meshes
        x, y, z = np.vstack([np.full(3, 1 / 4), (1 + 2 * np.eye(4, 3)) / 6]).T
        return np.transpose([x / (1 - y - z), y / (1 - z), z]), np.array([-16, 9, 9, 9, 9]) / 120
    tapers = shape.taper[: shape.dim]
    ticks, weights = zip(*map(_gauss_jacobi, tapers), strict=True)
    centroid = [1 / (taper + 2) for taper in tapers]
    return np.array([centroid, *product(*ticks)]), np.append(0, reduce(np.kron, weights))


def _lagrange(u: float, derivative: bool) -> np.ndarray:
    if derivative:
        return np.array([4 * u - 3, 4 - 8 * u, 4 * u - 1])
    return np.array([(1 - u) * (1 - 2 * u), 4 * u * (1 - u), u * (2 * u - 1)])


def _functions(element: Element, points: np.ndarray, along: int | None = None) -> np.ndarray:
    """Shape functions, or their derivatives along one axis of the box, at points of the box."""
    rows = [reduce(np.kron, [_lagrange(u, i == along) for i, u in enumerate(p)]) for p in points]
    return np.array(rows) @ element.grid


def _control(element: Element) -> np.ndarray:
    """(3^dim, size) the Bernstein control points of the shape functions, which bound them."""
    to_bernstein = np.array([[1, 0, 0], [-0.5, 2, -0.5], [0, 0, 1]])
    factors: list[np.ndarray] = [np.eye(1), *[to_bernstein] * element.dim]
    return reduce(np.kron, factors) @ element.grid


def overshoot(element: Element) -> float:
    """By what share of their range a field can pass its nodal values."""
    return float(-_control(element).clip(max=0).sum(axis=1).min())


def _curvature(element: Element) -> tuple[np.ndarray, float]:
    """Rows that give the nodal values' departures from a linear field, and their largest effect."""
    affine = np.column_stack([np.ones(element.size), element.nodes])
    rows = np.eye(element.size)
    rows[:, : element.corners] -= affine @ np.linalg.pinv(affine[: element.corners])
    rows = rows.round(12)
    kept = np.abs(rows).sum(axis=1) > 0
    control = _control(element)[:, kept]
    return rows[kept], float(kept[: element.corners].any() + np.abs(control).sum(axis=1).max())


@cache
def rule(element: Element, stress_element: Element, with_corners: bool = False) -> Rule:
    """The corners have no weight. They are there to show a kink that only clips the cell."""
    points, weights = _points(element.shape)
    by_box = np.stack([_functions(element, points, axis) for axis in range(element.dim)], axis=1)
    gradients = np.linalg.solve(by_box @ element.nodes, by_box)
    functions = _functions(stress_element, points)
    if with_corners:
        corners = element.nodes[: element.corners]
        functions = np.vstack([functions, stress_element.functions(corners).round(12)])
    curvature, overshoot = _curvature(stress_element)
    return Rule(
        weights=weights,
        gradients=np.ascontiguousarray(gradients),
        functions=functions,
        corners=stress_element.corners,
        curvature=np.ascontiguousarray(curvature),
        overshoot=overshoot,
        skew=0.5 if element.shape is TET or element.size == element.corners else 0.03,
    )


@cache
def product_rule(element: Element, stress_element: Element, n: int) -> Points:
    """Of n³ points, for a solid element."""
    ticks, weights = zip(*(_gauss_jacobi(t, n) for t in element.shape.taper), strict=True)

    def functions(of: Element, along: int | None = None) -> np.ndarray:
        bases = [_lagrange(u, axis == along).T for axis, u in enumerate(ticks)]
        return reduce(np.kron, bases) @ of.grid

    by_box = np.stack([functions(element, axis) for axis in range(3)], axis=1)
    return Points(
        weights=reduce(np.kron, weights),
        gradients=np.ascontiguousarray(np.linalg.solve(by_box @ element.nodes, by_box)),
        functions=np.ascontiguousarray(functions(stress_element)),
        bows=rule(element, element).curvature,
    )


@cache
def control_rule(element: Element, stress_element: Element) -> Points:
    """The stress's Bernstein control points, whose largest risk bounds that in the cell."""
    functions = np.unique(_control(stress_element).round(12), axis=0)
    if element.shape is TET and stress_element.size == 10:  # its own ten are fewer than the box's
        functions = np.eye(10)
        for node, ends in enumerate(TET.pairs, 4):
            functions[node, [node, *ends]] = 2, -0.5, -0.5
    centre, count = product_rule(element, stress_element, 1), len(functions)
    weights, gradients = (
        np.repeat(a, count, axis=0) for a in (centre.weights / count, centre.gradients)
    )
    return Points(weights, gradients, functions, centre.bows)
