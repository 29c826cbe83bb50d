"""Turn a CalculiX result into the files that other solvers would write of the same solution."""

import gmsh
import numpy as np
import pyvista
import pyvista_frd
from scipy import sparse
from scipy.sparse.linalg import cg

from .calculix import displacements, is_metal
from .meshing import TYPES, gauss, shapes
from .model import CERAMIC, EXPANSION, METAL

LINEAR = {4: 4, 5: 5, 6: 6, 11: 4, 17: 5, 18: 6}  # gmsh's cell on the same corners
# By the VTK type of a thickened shell cell: the shell's own, and its bottom and top nodes.
SHELLS = {
    12: (9, [0, 1, 2, 3], [4, 5, 6, 7]),
    13: (5, [0, 1, 2], [3, 4, 5]),
    25: (23, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    26: (22, [0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]),
}


def gauss_stress(part, mesh, moved, kind):
    """Stress (cell, place, 6) by Hooke's law, and the volume that each place stands for."""
    rows = mesh.cells[kind]
    places, weights = gauss(kind)
    values, slopes = shapes(kind, places)
    jacobian = mesh.points[rows].transpose(0, 2, 1)[:, None] @ slopes
    gradient = moved[rows].transpose(0, 2, 1)[:, None] @ slopes @ np.linalg.inv(jacobian)
    strain = (gradient + gradient.swapaxes(2, 3))[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] / 2
    if heat := part.steps[0].heat:
        strain[..., :3] -= EXPANSION * (heat(*mesh.points.T)[rows] @ values.T)[..., None]
    modulus, poisson = np.where(is_metal(part, mesh, rows)[:, None], METAL, CERAMIC).T[
        ..., None, None
    ]
    strain[..., :3] += poisson / (1 - 2 * poisson) * strain[..., :3].sum(axis=2, keepdims=True)
    return modulus / (1 + poisson) * strain, np.linalg.det(jacobian) * weights


def moments(kind, basis, stress, volumes):
    """Each cell's mass matrix and right-hand side, to fit its stress with the shapes of `basis`."""
    values = shapes(basis, gauss(kind)[0])[0]
    weighted = values.T * volumes[:, None]
    return weighted @ values, weighted @ stress


def fitted(kind, basis, stress, volumes):
    """Each cell's own stress at its nodes."""
    nodes = gmsh.model.mesh.getElementProperties(kind)[4].reshape(-1, 3)
    return shapes(basis, nodes)[0] @ np.linalg.solve(*moments(kind, basis, stress, volumes))


def corners(mesh, stresses):
    """Averaged at the corners, and linear between them."""
    total, count = np.zeros((len(mesh.points), 6)), np.zeros((len(mesh.points), 1))
    for kind, rows in mesh.cells.items():
        np.add.at(total, rows, fitted(kind, LINEAR[kind], *stresses[kind]))
        np.add.at(count, rows, 1)
    mean = total / count
    for kind, rows in mesh.cells.items():
        nodes = gmsh.model.mesh.getElementProperties(kind)[4].reshape(-1, 3)
        linear = shapes(LINEAR[kind], nodes)[0]
        mean[rows] = linear @ mean[rows[:, : linear.shape[1]]]
    return mean


def projected(mesh, stresses):
    """The continuous field nearest in L2."""
    count = len(mesh.points)
    mass, right = sparse.csr_array((count, count)), np.zeros((count, 6))
    for kind, rows in mesh.cells.items():
        masses, rights = moments(kind, kind, *stresses[kind])
        i, j = np.broadcast_arrays(rows[:, :, None], rows[:, None, :])
        mass += sparse.csr_array((masses.ravel(), (i.ravel(), j.ravel())), (count, count))
        np.add.at(right, rows, rights)
    jacobi = sparse.diags(1 / mass.diagonal())
    return np.column_stack([cg(mass, column, rtol=1e-9, M=jacobi)[0] for column in right.T])


def grid_of(blocks, points):
    """From pairs of a VTK type and rows of nodes, kept in their order."""
    cells = [np.insert(rows, 0, rows.shape[1], axis=1).ravel() for _, rows in blocks]
    types = [np.full(len(rows), kind, np.uint8) for kind, rows in blocks]
    return pyvista.UnstructuredGrid(np.concatenate(cells), np.concatenate(types), points)


def solid(part, mesh, result, form):
    moved = displacements(result)
    stresses = {kind: gauss_stress(part, mesh, moved, kind) for kind in mesh.cells}
    cells, nodes = mesh.cells, np.arange(len(moved))
    if form == "unaveraged":
        nodes = np.concatenate([rows.ravel() for rows in cells.values()])
        starts = np.cumsum([0, *(rows.size for rows in cells.values())])
        cells = {
            kind: start + np.arange(rows.size).reshape(rows.shape)
            for start, (kind, rows) in zip(starts, cells.items(), strict=False)
        }
    blocks = [(TYPES[kind][0], rows[:, TYPES[kind][1]]) for kind, rows in cells.items()]
    grid = grid_of(blocks, mesh.points[nodes])
    grid.point_data["displacement"] = moved[nodes]
    if part.metal:
        metal = [is_metal(part, mesh, rows) for rows in mesh.cells.values()]
        grid.cell_data["material"] = 1 + np.concatenate(metal)
    if form == "per-cell":
        means = [
            (v[..., None] * s).sum(axis=1) / v.sum(axis=1)[:, None] for s, v in stresses.values()
        ]
        grid.cell_data["stress"] = np.vstack(means)
    elif form == "unaveraged":
        own = [fitted(kind, kind, *stresses[kind]).reshape(-1, 6) for kind in cells]
        grid.point_data["stress"] = np.vstack(own)
    else:
        grid.point_data["stress"] = {"corners": corners, "projected": projected}[form](
            mesh, stresses
        )
    return grid


def shell(part, result):
    """The mid-surface of the solid cells that CalculiX makes of a shell."""
    thick = pyvista_frd.read(str(result))
    above, blocks = np.full(thick.n_points, -1), []
    for kind, rows in thick.cells_dict.items():
        own, bottom, top = SHELLS[kind]
        above[rows[:, bottom]] = rows[:, top]
        blocks.append((own, rows[:, bottom]))
    bottom = np.flatnonzero(above >= 0)
    top = above[bottom]
    blocks = [(kind, np.searchsorted(bottom, rows)) for kind, rows in blocks]
    grid = grid_of(blocks, (thick.points[bottom] + thick.points[top]) / 2)
    grid.point_data["displacement"] = (thick["DISP"][bottom] + thick["DISP"][top]) / 2
    grid.point_data["stress_bottom"] = thick["STRESS"][bottom]
    grid.point_data["stress_top"] = thick["STRESS"][top]
    grid.point_data["thickness"] = np.full(len(top), part.wall)
    return grid


def convert(part, mesh, result, form):
    return shell(part, result) if form == "shell" else solid(part, mesh, result, form)
