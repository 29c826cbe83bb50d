"""The usual numpy scripts, with one mean stress for each cell or face."""

import numpy as np

from benchmarks.peers.cells import TETS

AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]


def by_lapack(matrices, m):
    return (np.maximum(np.linalg.eigvalsh(matrices), 0) ** m).sum(axis=1)


def volume_risk(points, blocks, stress, m, sigma0):
    """`blocks` has the nodes of each type of cell."""
    risk = 0.0
    for nodes in blocks:
        volume = 0.0
        for tet in TETS[nodes.shape[1]]:
            a, b, c, d = (points[nodes[:, k]] for k in tet)
            volume += np.abs(np.einsum("ij,ij->i", np.cross(b - a, c - a), d - a)) / 6
        risk += volume @ by_lapack(stress[nodes].mean(axis=1)[:, AS_MATRIX] / sigma0, m)
    return risk


def surface_risk(grid, m, sigma0):
    skin = grid.extract_surface(algorithm="dataset_surface", nonlinear_subdivision=0)  # its fastest
    nodes = skin.regular_faces
    a, b, c = (np.asarray(skin.points)[nodes[:, k]] for k in range(3))
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    stress = np.asarray(skin["stress"])[nodes].mean(axis=1)
    return area @ by_lapack(stress[:, AS_MATRIX] / sigma0, m)
