"""Solve a part with scikit-fem: one material, one kind of solid cell, and tractions alone."""

from dataclasses import replace

import gmsh
import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu

from .calculix import forces
from .derive import grid_of
from .meshing import TYPES
from .model import CERAMIC, plane

# By gmsh's cell type: the mesh of its corners, the element, and the order of quadrature.
ELEMENTS = {
    4: (skfem.MeshTet, skfem.ElementTetP1, 2),
    5: (skfem.MeshHex, skfem.ElementHex1, 2),
    11: (skfem.MeshTet, skfem.ElementTetP2, 5),
    17: (skfem.MeshHex, skfem.ElementHexS2, 5),
}
SHEAR = CERAMIC[0] / (2 + 2 * CERAMIC[1])
LAME = 2 * SHEAR * CERAMIC[1] / (1 - 2 * CERAMIC[1])


def basis_of(points, kind, rows):
    """An isoparametric scalar basis, and for each of a cell's nodes its place in the element."""
    straight, element, order = ELEMENTS[kind]
    own = gmsh.model.mesh.getElementProperties(kind)[4].reshape(-1, 1, 3)
    own = (own - own.min()) / np.ptp(own)
    places = np.linalg.norm(own - element.doflocs, axis=2).argmin(axis=1)
    rows = rows[:, np.argsort(places)].T
    corners, cells = np.unique(rows[: element.refdom.nnodes], return_inverse=True)
    mesh = straight(points[corners].T.copy(), cells.reshape(-1, rows.shape[1]).copy())
    located = np.zeros((3, len(points)))
    located[:, skfem.Dofs(mesh, element()).element_dofs] = points.T[:, rows]
    mesh = replace(mesh, doflocs=located, elem=element, affine=False)
    return skfem.Basis(mesh, element(), intorder=order), places


def stiffness(basis):
    """In blocks by component, which assemble far faster than a vector element does."""

    def product(i, j):
        return skfem.BilinearForm(lambda u, v, _: v.grad[i] * u.grad[j]).assemble(basis)

    g = [[product(i, j) for j in range(3)] for i in range(3)]
    trace = g[0][0] + g[1][1] + g[2][2]
    blocks = [
        [LAME * g[i][j] + SHEAR * (g[j][i] + (i == j) * trace) for j in range(3)] for i in range(3)
    ]
    return sparse.bmat(blocks, "csr")


def direct(matrix, right):
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return factors.solve(right)


def solve(part, mesh, stress):
    """The result as a grid, with its stress "projected" or "unaveraged"."""
    [(kind, rows)], [step] = mesh.cells.items(), part.steps
    basis, places = basis_of(mesh.points, kind, rows)
    nodes = np.zeros(basis.N, int)
    nodes[basis.element_dofs[places]] = rows.T
    held = np.zeros((3, basis.N), bool)
    for where, axes in [*part.holds, *((plane(axis, 0), axis) for axis in part.mirrors)]:
        held[["xyz".index(axis) for axis in axes]] |= where(*mesh.points[nodes].T)
    load = forces(mesh, "C3D", step.tractions)[nodes].T.ravel()
    system = skfem.condense(stiffness(basis), load, D=np.flatnonzero(held))
    moved = skfem.solve(*system, solver=direct).reshape(3, -1)

    gradient = np.array([basis.interpolate(component).grad for component in moved])
    i, j = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
    components = SHEAR * (gradient[i, j] + gradient[j, i])
    components[:3] += LAME * np.trace(gradient)
    space = basis if stress == "projected" else basis.with_element(skfem.ElementDG(basis.elem))
    mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(space)
    moment = skfem.LinearForm(lambda v, w: w.stress * v)
    right = np.column_stack([moment.assemble(space, stress=values) for values in components])

    shared = np.zeros(space.N, int)
    shared[space.element_dofs] = basis.element_dofs
    vtk, order = TYPES[kind]
    grid = grid_of([(vtk, space.element_dofs[places[order]].T)], mesh.points[nodes[shared]])
    grid.point_data["displacement"] = moved.T[shared]
    grid.point_data["stress"] = direct(mass, right)
    return grid
