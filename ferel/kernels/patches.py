"""Patches, the one kind of domain, and how a kernel reads their nodal values."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    Numbers,
    at,
    broadcast,
    gather,
    integers,
    sqrt,
)
from ferel.kernels.launch import helper, inline

Vector = tuple[Lanes, Lanes, Lanes]

HIDDEN, EXCESS, FURTHER = 1, 2, 3  # the rows that `law.density` fills after the integrand


class Patches(NamedTuple):
    """Cells, faces or edges of one type, each a quadratic image of the box [0, 1]^dim.

    The measure is `weight` × the patch's own × (|radial·x| if `radial` is not zero). The stress
    counts in a space of `rank` dimensions: all three, or the surface or the line that the tangents
    span, with `normal` as a further tangent where the patch has too few.
    """

    dim: int
    rank: int
    points: np.ndarray  # (points, 3)
    nodes: np.ndarray  # (patches, k) rows of points
    grid: np.ndarray  # (3^dim, k) shape functions
    stress: np.ndarray  # (layers, rows, 6): `states` of stress, and then their temperatures
    stress_nodes: np.ndarray  # (patches, j) rows of stress
    stress_grid: np.ndarray  # (3^dim, j)
    weight: np.ndarray  # (patches,), or (1,) for all
    normal: tuple[float, float, float] = (0.0, 0.0, 0.0)
    radial: tuple[float, float, float] = (0.0, 0.0, 0.0)
    states: int = 1
    proofs: int = 0  # the first states, which lower the risk


def room(patches: Patches, outputs: int) -> np.ndarray:
    """Scratch for one call of a kernel, which grows with the layers and the further integrands."""
    points = 5**3 + 2 * 3**3  # the samples of a box, its control points, and a copy of those
    per_point = 6 * len(patches.stress) + FURTHER + outputs + 7 * patches.states
    return np.empty(WIDTH * (points * per_point + 12 * patches.states + 16))


@helper
def gather_points(points: np.ndarray, nodes: np.ndarray, cells: Numbers, out: Buffer) -> None:
    rows = integers(WIDTH)
    for k in range(nodes.shape[1]):
        for j in range(WIDTH):
            rows[j] = nodes[np.uintp(cells[j]), k]
        gather(points, rows, 3, at(out, 3 * k))


@helper
def gather_stress(stress: np.ndarray, nodes: np.ndarray, cells: Numbers, out: Buffer) -> None:
    rows = integers(WIDTH)
    for k in range(nodes.shape[1]):
        for j in range(WIDTH):
            rows[j] = nodes[np.uintp(cells[j]), k]
        gather(stress, rows, 6, at(out, 6 * k))


@inline
def combine(row: np.ndarray, values: Buffer, stride: int) -> Vector:
    """Σₖ row[k] · values[k·stride : k·stride + 3]."""
    x = y = z = broadcast(0.0)
    for k in range(len(row)):
        x += row[k] * values[k * stride]
        y += row[k] * values[k * stride + 1]
        z += row[k] * values[k * stride + 2]
    return x, y, z


@inline
def combine_stress(row: np.ndarray, values: Buffer, out: Buffer) -> None:
    """out[0:6] = Σₖ row[k] · values[6k : 6k + 6]."""
    xx = yy = zz = xy = yz = xz = broadcast(0.0)
    for k in range(len(row)):
        c, t = row[k], at(values, 6 * k)
        if c != 0.0:
            xx, yy, zz = xx + c * t[0], yy + c * t[1], zz + c * t[2]
            xy, yz, xz = xy + c * t[3], yz + c * t[4], xz + c * t[5]
    out[0], out[1], out[2], out[3], out[4], out[5] = xx, yy, zz, xy, yz, xz


@inline
def spread(v: tuple[float, float, float]) -> Vector:
    return broadcast(v[0]), broadcast(v[1]), broadcast(v[2])


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def unit(a: Vector) -> tuple[Vector, Lanes]:
    """The direction and the length of a; a zero vector stays zero."""
    length = sqrt(dot(a, a))
    k = 1.0 / (length + 1e-300)
    return (a[0] * k, a[1] * k, a[2] * k), length
