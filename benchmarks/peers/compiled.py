"""The volume risk in parallel numba: by one mean stress for each cell, and by a fixed rule."""

import math

import numpy as np
from numba import njit, prange

from benchmarks.peers.cells import TETS, edges, gauss_rule, shape_functions

_FAST = {"fastmath": True, "error_model": "numpy"}
_BATCH = 16  # cells that share one scratch array


@njit(inline="always", **_FAST)
def _density(xx, yy, zz, xy, yz, xz, m):
    """The sum of the tensile principal stresses to the power m, by the closed form."""
    mean = (xx + yy + zz) / 3
    a, b, c = xx - mean, yy - mean, zz - mean
    radius = math.sqrt((a * a + b * b + c * c + 2 * (xy * xy + yz * yz + xz * xz)) / 6)
    if mean + 2 * radius <= 0:
        return 0.0
    det = a * (b * c - yz * yz) - xy * (xy * c - yz * xz) + xz * (xy * yz - b * xz)
    cosine = math.cos(math.acos(min(max(det / (2 * radius**3 + 1e-300), -1.0), 1.0)) / 3)
    sine = math.sqrt(max(3 - 3 * cosine * cosine, 0.0))
    total = 0.0
    for root in (2 * cosine, sine - cosine, -sine - cosine):
        if mean + radius * root > 0:
            total += (mean + radius * root) ** m
    return total


@njit(inline="always", **_FAST)
def _tet_volume(points, a, b, c, d):
    x, y, z = points[a, 0], points[a, 1], points[a, 2]
    ux, uy, uz = points[b, 0] - x, points[b, 1] - y, points[b, 2] - z
    vx, vy, vz = points[c, 0] - x, points[c, 1] - y, points[c, 2] - z
    wx, wy, wz = points[d, 0] - x, points[d, 1] - y, points[d, 2] - z
    return abs(ux * (vy * wz - vz * wy) - uy * (vx * wz - vz * wx) + uz * (vx * wy - vy * wx)) / 6


@njit(parallel=True, **_FAST)
def _one_point(points, nodes, stress, tets, m, sigma0):
    risk, k = 0.0, 1 / (nodes.shape[1] * sigma0)
    for i in prange(len(nodes)):
        xx = yy = zz = xy = yz = xz = volume = 0.0
        for j in range(nodes.shape[1]):
            n = np.uintp(nodes[i, j])
            xx, yy, zz = xx + stress[n, 0], yy + stress[n, 1], zz + stress[n, 2]
            xy, yz, xz = xy + stress[n, 3], yz + stress[n, 4], xz + stress[n, 5]
        for t in range(len(tets)):
            a, b = nodes[i, tets[t, 0]], nodes[i, tets[t, 1]]
            volume += _tet_volume(points, a, b, nodes[i, tets[t, 2]], nodes[i, tets[t, 3]])
        risk += volume * _density(k * xx, k * yy, k * zz, k * xy, k * yz, k * xz, m)
    return risk


def one_point(points, blocks, stress, m, sigma0):
    return sum(
        _one_point(points, nodes, stress, np.array(TETS[nodes.shape[1]]), float(m), float(sigma0))
        for nodes in blocks
    )


@njit(inline="always", **_FAST)
def _interpolate(values, cell, functions, scale, out):
    """out (c, q) from values (n, c) and functions (k, q). The inner loop is vectorised."""
    for c in range(values.shape[1]):
        for q in range(functions.shape[1]):
            out[c, q] = 0.0
        for k in range(len(cell)):
            value = scale * values[cell[k], c]
            for q in range(functions.shape[1]):
                out[c, q] += value * functions[k, q]


@njit(parallel=True, **_FAST)
def _gauss(points, nodes, stress, functions, slopes, weights, is_straight, m, sigma0):
    risk = 0.0
    for batch in prange((len(nodes) + _BATCH - 1) // _BATCH):
        s, tangents = np.empty((6, len(weights))), np.empty((3, 3, len(weights)))
        u, v, w = tangents[0], tangents[1], tangents[2]
        own = 0.0
        for i in range(batch * _BATCH, min((batch + 1) * _BATCH, len(nodes))):
            cell, jacobian = nodes[i], 0.0
            _interpolate(stress, cell, functions, 1 / sigma0, s)
            if is_straight:
                jacobian = 6 * _tet_volume(points, cell[0], cell[1], cell[2], cell[3])
            else:
                for axis in range(3):
                    _interpolate(points, cell, slopes[axis], 1.0, tangents[axis])
            for q in range(len(weights)):
                if not is_straight:
                    jacobian = abs(
                        u[0, q] * (v[1, q] * w[2, q] - v[2, q] * w[1, q])
                        - u[1, q] * (v[0, q] * w[2, q] - v[2, q] * w[0, q])
                        + u[2, q] * (v[0, q] * w[1, q] - v[1, q] * w[0, q])
                    )
                density = _density(s[0, q], s[1, q], s[2, q], s[3, q], s[4, q], s[5, q], m)
                own += weights[q] * jacobian * density
        risk += own
    return risk


def _is_straight(points, nodes):
    """Whether these are tets with one Jacobian each."""
    if nodes.shape[1] != 10:
        return False
    bows = (
        points[nodes[:, middle]] - (points[nodes[:, a]] + points[nodes[:, b]]) / 2
        for middle, (a, b) in enumerate(edges(10).T, 4)
    )
    return all(np.abs(bow).max() < 1e-9 * np.ptp(points) for bow in bows)


def fixed_rule(points, blocks, stress, m, sigma0, order):
    """A function that gives the risk by order³ points in each cell. Its tables are made here."""
    calls = []
    for nodes in blocks:
        places, weights = gauss_rule(nodes.shape[1], order)
        functions, slopes = shape_functions(nodes.shape[1], places)
        tables = functions.T.copy(), slopes.transpose(1, 2, 0).copy(), weights
        calls.append((points, nodes, stress, *tables, _is_straight(points, nodes)))
    return lambda: sum(_gauss(*arguments, float(m), float(sigma0)) for arguments in calls)
