"""Mesh a part with gmsh, and give its cells' shape functions."""

from dataclasses import dataclass

import gmsh
import numpy as np

CAD = gmsh.model.occ
QUARTER = (0, 0, 0, 0, 1, 0, -np.pi / 2)  # about y, from +x to +z
# By gmsh's cell type: VTK's type, and the order of nodes for VTK and CalculiX.
TYPES = {
    2: (5, range(3)),
    3: (9, range(4)),
    4: (10, range(4)),
    5: (12, range(8)),
    6: (13, range(6)),
    9: (22, range(6)),
    11: (24, [*range(8), 9, 8]),
    16: (23, range(8)),
    17: (25, [*range(8), 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
    18: (26, [*range(6), 6, 9, 7, 12, 14, 13, 8, 10, 11]),
}


@dataclass
class Mesh:
    points: np.ndarray
    cells: dict  # rows of nodes from 0, by gmsh's type and in its order
    faces: dict  # likewise, for whatever may carry a traction


def describe(cell):
    """The family, node count and order of a CalculiX cell: "C3D", 20 and 2 for C3D20R."""
    family = "S" if cell[0] == "S" else cell[:3]
    nodes = int(cell.removeprefix(family).rstrip("RI"))
    return family, nodes, 2 if nodes > (8 if family == "C3D" else 4) else 1


def has_quads(cell):
    family, nodes, _ = describe(cell)
    return nodes in ((8, 20) if family == "C3D" else (4, 8))


def draw(outlines):
    """A surface for each outline, with its sides. Neighbours share their common sides."""
    corners = dict.fromkeys(corner[:2] for outline in outlines for corner in outline)
    points = {corner: CAD.addPoint(*corner, 0) for corner in corners}
    curves, surfaces = {}, {}
    for outline in outlines:
        sides = []
        for start, end in zip(outline, outline[1:] + outline[:1], strict=True):
            a, b = points[start[:2]], points[end[:2]]
            if (b, a) in curves:
                curves[a, b] = -curves[b, a]
            elif len(end) == 4:
                curves[a, b] = CAD.addCircleArc(a, CAD.addPoint(*end[2:], 0), b)
            else:
                curves[a, b] = CAD.addLine(a, b)
            sides.append(curves[a, b])
        surfaces[CAD.addPlaneSurface([CAD.addCurveLoop(sides)])] = sides
    return surfaces


def draw_shell(midline):
    """The whole of it, since cells thickened along their own normals would cross a mirror."""
    curve = (1, CAD.addLine(*(CAD.addPoint(x, y, 0) for x, y in midline)))
    for _ in range(4):
        curve = CAD.revolve([curve], *QUARTER)[0]
    CAD.removeAllDuplicates()
    CAD.synchronize()


def draw_solid(part, cell, level, fine):
    family, nodes, _ = describe(cell)
    surfaces = draw(part.outlines)
    base = [(2, surface) for surface in surfaces]
    tets = family == "C3D" and nodes in (4, 10)
    count = round(level * (part.fine_layers if fine else part.layers))
    layers = {} if tets else {"numElements": [count], "recombine": True}
    if family == "C3D" and part.depth:
        CAD.extrude(base, 0, 0, part.depth, **layers)
    elif family == "C3D":
        CAD.revolve(base, *QUARTER, **layers)
    CAD.synchronize()
    if part.grid and has_quads(cell) and not fine:
        for (surface, sides), counts in zip(surfaces.items(), part.grid, strict=False):
            for side, count in zip(sides, counts * 2, strict=True):
                gmsh.model.mesh.setTransfiniteCurve(abs(side), round(count * level) + 1)
            gmsh.model.mesh.setTransfiniteSurface(surface)


def generate(part, cell, level, fine=False):
    """A mesh `level` times finer than the part's coarsest, or than its `fine` one."""
    family, _, order = describe(cell)
    gmsh.clear()
    if family == "S" and part.midline:
        draw_shell(part.midline)
    else:
        draw_solid(part, cell, level, fine)
    settings = {
        "MeshSizeMax": part.size if fine else part.size / level,
        "MeshSizeFromCurvature": 0 if fine else part.curvature * level,
        "MeshSizeFromPoints": 0,
        "MeshSizeExtendFromBoundary": not fine,
        "RecombineAll": has_quads(cell),
        "ElementOrder": order,
        "SecondOrderIncomplete": 1,
    }
    for name, value in settings.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    if fine:
        gmsh.model.mesh.setSizeCallback(lambda dim, tag, x, y, z, size: part.fine[1](x, y) / level)
    dimension = 3 if family == "C3D" else 2
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.removeSizeCallback()
    cells = elements(dimension)
    faces = cells if family == "S" else elements(dimension - 1)
    used = np.unique(np.concatenate([rows.ravel() for rows in cells.values()]))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    by_tag = np.zeros((int(tags.max()) + 1, 3))
    by_tag[tags] = coordinates.reshape(-1, 3).round(10) + 0.0
    return Mesh(
        by_tag[used],
        {kind: np.searchsorted(used, rows) for kind, rows in cells.items()},
        {kind: np.searchsorted(used, rows) for kind, rows in faces.items()},
    )


def elements(dimension):
    kinds, tags, nodes = gmsh.model.mesh.getElements(dimension)
    return {int(k): n.reshape(len(t), -1) for k, t, n in zip(kinds, tags, nodes, strict=True)}


def gauss(kind):
    places, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss5")
    return places.reshape(-1, 3), weights


def shapes(kind, places):
    """Values (place, node) and gradients (place, node, 3) in the reference cell."""
    values = gmsh.model.mesh.getBasisFunctions(kind, places.ravel(), "Lagrange")[1]
    slopes = gmsh.model.mesh.getBasisFunctions(kind, places.ravel(), "GradLagrange")[1]
    return values.reshape(len(places), -1), slopes.reshape(len(places), -1, 3)
