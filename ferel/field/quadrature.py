"""The tables of Gauss rules for each element: a cheap one for the survey, and higher ones."""

from functools import cache, reduce
from itertools import product

import numpy as np

from ferel.field.elements import ELEMENTS, TET, Element, Shape, box_grid
from ferel.kernels.gauss import Points
from ferel.kernels.gradient import Rules
from ferel.kernels.survey import Rule


def _gauss_jacobi(taper: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """n points on [0, 1] and their weights, for the measure (1 − u)^taper."""
    fine, weights = np.polynomial.legendre.leggauss(n + 2)
    u, weights = (fine + 1) / 2, weights / 2 * ((1 - fine) / 2) ** taper
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * np.polynomial.legendre.legvander(fine, n - 1))[
        0
    ]
    points, vectors = np.linalg.eigh(basis.T @ (u[:, None] * basis))  # after Golub and Welsch
    return points, vectors[0] ** 2 / (taper + 1)


def _product(shape: Shape, n: int) -> tuple[np.ndarray, np.ndarray]:
    """n points along each axis of the box, and weights that sum to the reference measure."""
    ticks, weights = zip(*(_gauss_jacobi(t, n) for t in shape.taper[: shape.dim]), strict=True)
    return np.array(list(product(*ticks))), reduce(np.kron, weights)


def _in_box(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Points of the reference tet."""
    return np.transpose([x / (1 - y - z), y / (1 - z), z])


def _points(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The survey's points in the box, the centroid first, and their weights."""
    if shape is TET:  # the five-point rule, since tets make the largest meshes
        places = np.vstack([np.full(3, 1 / 4), (1 + 2 * np.eye(4, 3)) / 6])
        return _in_box(*places.T), np.array([-16, 9, 9, 9, 9]) / 120
    points, weights = _product(shape, 2)
    return np.vstack([_product(shape, 1)[0], points]), np.append(0, weights)


def _lagrange(u: np.ndarray, derivative: bool) -> np.ndarray:
    if derivative:
        return np.transpose([4 * u - 3, 4 - 8 * u, 4 * u - 1])
    return np.transpose([(1 - u) * (1 - 2 * u), 4 * u * (1 - u), u * (2 * u - 1)])


def _functions(element: Element, points: np.ndarray, along: int | None = None) -> np.ndarray:
    """Shape functions, or their derivatives along one axis of the box, at points of the box."""
    rows = np.ones((len(points), 1))
    for axis, u in enumerate(points.T):
        rows = (rows[:, :, None] * _lagrange(u, axis == along)[:, None]).reshape(len(points), -1)
    return rows @ element.grid


def _gradients(element: Element, points: np.ndarray) -> np.ndarray:
    """(points, dim, size) by the element's own reference coordinates."""
    by_box = np.stack([_functions(element, points, axis) for axis in range(element.dim)], axis=1)
    return np.ascontiguousarray(np.linalg.solve(by_box @ element.nodes, by_box))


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
    return np.ascontiguousarray(rows[kept]), float(
        kept[: element.corners].any() + np.abs(control).sum(axis=1).max()
    )


@cache
def rule(element: Element, stress_element: Element, with_corners: bool = False) -> Rule:
    """The corners have no weight. They are there to show a kink that only clips the cell."""
    points, weights = _points(element.shape)
    functions = _functions(stress_element, points)
    if with_corners:
        corners = element.nodes[: element.corners]
        functions = np.vstack([functions, stress_element.functions(corners).round(12)])
    curvature, overshoot = _curvature(stress_element)
    return Rule(
        weights=weights,
        gradients=_gradients(element, points),
        bows=_curvature(element)[0],
        functions=functions,
        corners=stress_element.corners,
        curvature=curvature,
        overshoot=overshoot,
        skew=0.5 if element.shape is TET or element.size == element.corners else 0.03,
    )


def _gauss_points(shape: Shape, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in the box and their weights, of degree 2·order − 1."""
    if shape is TET and order <= 10:  # with about half the points of a product rule
        import modepy  # slow to import

        fewest, further = modepy.XiaoGimbutasSimplexQuadrature, modepy.JaskowiecSukumarQuadrature
        table = (fewest if order <= 8 else further)(2 * order - 1, 3)
        return _in_box(*(table.nodes + 1) / 2), table.weights / 8
    return _product(shape, order)


@cache
def gauss_rule(element: Element, stress_element: Element, order: int) -> Points:
    """Of degree 2·order − 1, for a solid element."""
    points, weights = _gauss_points(element.shape, order)
    wanted, known = _gradients(element, points), _spanning_gradients(element)
    mixtures = [wanted[:, axis] @ np.linalg.pinv(known[:, axis], 1e-10) for axis in range(3)]
    return Points(
        weights=weights,
        functions=_functions(stress_element, points),
        bows=_curvature(element)[0],
        gradients=known,
        mixtures=np.stack(mixtures, axis=1),
    )


@cache
def _spanning_gradients(element: Element) -> np.ndarray:
    """At as few points as settle the gradients everywhere. Almost any points will do."""
    gradients = _gradients(element, np.random.default_rng(0).uniform(0, 0.9, (element.size, 3)))
    return gradients[: max(np.linalg.matrix_rank(gradients[:, axis]) for axis in range(3))]


@cache
def control_points(stress_element: Element) -> Points:
    """The stress's Bernstein control points. All the stress in the cell is a mixture of theirs."""
    functions = np.unique(_control(stress_element).round(12), axis=0)
    if stress_element.shape is TET and stress_element.size == 10:  # fewer than the box's
        functions = np.eye(10)
        for node, ends in enumerate(TET.pairs, 4):
            functions[node, [node, *ends]] = 2, -0.5, -0.5
    return Points(
        np.empty(0), functions, np.empty((0, 0)), np.empty((0, 3, 0)), np.empty((0, 3, 0))
    )


@cache
def rising_rules(element: Element, stress_element: Element) -> Rules:
    """For the gradient, on an element of any dimension."""
    if not element.dim:  # its one point twice, since a rule is judged by the one before
        ones, none = np.ones((2, 1)), np.empty((0, 1))
        return Rules(np.arange(3), np.ones(2), ones, ones, np.empty((2, 0, 1)), none, none)
    rules = [_gauss_points(element.shape, order) for order in (2, 3, 4, 5, 6, 8, 10, 13)]
    points, weights = (np.concatenate(parts) for parts in zip(*rules, strict=True))
    return Rules(
        starts=np.cumsum([0, *(len(own) for own, _ in rules)]),
        weights=weights,
        functions=_functions(stress_element, points),
        shapes=_functions(element, points),
        gradients=_gradients(element, points),
        bows=_curvature(element)[0],
        curvature=_curvature(stress_element)[0],
    )


@cache
def halves(element: Element) -> tuple[Element, np.ndarray]:
    """The box halved along each axis: the element of its parts, and (parts · nodes, size) the shape
    functions at their nodes."""
    part = next(e for e in ELEMENTS if (e.dim, e.size) == (element.dim, 3**element.dim))
    points = (box_grid(element.dim, (0, 1))[:, None] + part.nodes) / 2
    return part, _functions(element, points.reshape(-1, element.dim))
