"""The axes in which Nastran writes the stress of each element, as (cells, j, 3, 3)."""

import numpy as np

from ferel.errors import InputError
from ferel.field.elements import Element
from ferel.readers.formats.nastran.mesh import Group, Mesh
from ferel.readers.formats.nastran.systems import triad, unit

# Three vectors that join opposite edges or faces, as weights of the corners.
_ACROSS = {
    "CTETRA": np.array([[-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]]),
    "CHEXA": np.array([[-1, 1, 1, -1] * 2, [-1, -1, 1, 1] * 2, [-1] * 4 + [1] * 4]),
}
_OWN_AXES = -1


def _own_axes(group: Group, corners: np.ndarray, number: int, dialect: str) -> np.ndarray:
    if number == _OWN_AXES and group.name in _ACROSS and dialect in ("msc", "nx"):
        left, _, right = np.linalg.svd(_ACROSS[group.name] @ corners)
        nearest = left @ right  # the rotation that is nearest to the three vectors
        if (np.linalg.det(nearest) > 0).all():
            return nearest
    raise InputError(
        f"its {group.name} stress is in element axes (CORDM = {number}) that ferel cannot "
        "reconstruct. Set CORDM to 0 on the PSOLID, and solve again."
    )


def of_solids(mesh: Mesh, group: Group, numbers: np.ndarray, dialect: str) -> np.ndarray:
    """A cylindrical or spherical system is taken at the element's centre, for all its corners."""
    corners = mesh.points[group.cells.nodes[:, : group.element.corners]]
    axes = np.empty((len(corners), 3, 3))
    for number in np.unique(numbers).tolist():
        here = numbers == number
        if number < 0:
            axes[here] = _own_axes(group, corners[here], number, dialect)
        else:
            axes[here] = mesh.systems[number].axes_at(corners[here].mean(axis=1))
    return axes[:, None]


def _tangents(element: Element, points: np.ndarray, at_corners: bool) -> list[np.ndarray]:
    places = element.nodes[: element.corners]
    places = places if at_corners else places.mean(axis=0, keepdims=True)
    # Central differences are exact, since the functions are at most quadratic along each axis.
    slopes = [element.functions(places + d) - element.functions(places - d) for d in np.eye(2)]
    return [unit(slope @ points) for slope in slopes]


def of_shells(mesh: Mesh, group: Group, at_corners: bool, material: bool) -> np.ndarray:
    """Flat elements have one set of axes. Those of CQUAD8 and CTRIA6 follow the surface."""
    points = mesh.points[group.cells.nodes]
    if group.name in ("CQUAD4", "CQUADR"):
        first, second = unit(points[:, [2]] - points[:, [0]]), unit(points[:, [3]] - points[:, [1]])
        side, x, z = points[:, [1]] - points[:, [0]], first - second, np.cross(first, second)
    else:
        side, other = _tangents(group.element, points, at_corners)
        x, z = side, np.cross(side, other)
        if group.name == "CQUAD8":  # x and y lie symmetrically about the two tangents
            x = unit(side + other) + unit(side - other)
    return triad(_material_x(mesh, group, triad(side, z)) if material else x, z)


def _material_x(mesh: Mesh, group: Group, along_side: np.ndarray) -> np.ndarray:
    """Each element gives an angle from its first side, or the number of a system to project."""
    given = [mesh.cards.elements[number].theta_mcid for number in group.cells.ids.tolist()]
    values = np.array([value or 0 for value in given], float)
    is_system = np.array([isinstance(value, int | np.integer) for value in given])
    angle = np.radians(values)[:, None, None]
    x = np.cos(angle) * along_side[:, :, 0] + np.sin(angle) * along_side[:, :, 1]
    for number in np.unique(values[is_system]):
        here = is_system & (values == number)
        centres = mesh.points[group.cells.nodes[here, : group.element.corners]].mean(axis=1)
        x[here] = mesh.systems[int(number)].axes_at(centres)[:, [0]]
    return x
