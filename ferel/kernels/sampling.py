"""The measure and the stress of a patch on a grid of 5^dim Lobatto points in a part of its box."""

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    Numbers,
    at,
    broadcast,
    buffer,
    buffer_in,
    integers,
    scalars,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.law import Law, density
from ferel.kernels.lobatto import TICKS
from ferel.kernels.patches import (
    Patches,
    Vector,
    combine,
    combine_stress,
    cross,
    dot,
    gather_points,
    gather_stress,
    spread,
    unit,
)
from ferel.kernels.principal import principal_stresses

_INSET = 1e-8  # tangents are taken this far inside the box, since a collapsed side has none


@inline
def _lagrange(u: Lanes, out: Buffer) -> None:
    out[0], out[1], out[2] = (1.0 - u) * (1.0 - 2.0 * u), 4.0 * u * (1.0 - u), u * (2.0 * u - 1.0)


@helper
def _expand(grid: Buffer, channels: int, dim: int, bases: Buffer, out: Buffer) -> None:
    """From 3^dim to 5^dim points, an axis at a time; bases[15·axis + 3·tick + node]."""
    spare = buffer(5**dim * channels)
    source, outer, inner = grid, 1, 3**dim * channels
    for axis in range(dim):
        target = out if (dim - axis) % 2 else spare
        inner //= 3
        for o in range(outer):
            s = at(source, 3 * o * inner)
            for tick in range(5):
                b, t = at(bases, 15 * axis + 3 * tick), at(target, (5 * o + tick) * inner)
                b0, b1, b2 = b[0], b[1], b[2]
                for n in range(inner):
                    t[n] = b0 * s[n] + b1 * s[inner + n] + b2 * s[2 * inner + n]
        source, outer = target, 5 * outer
    if dim == 0:
        for n in range(channels):
            out[n] = grid[n]


@helper
def _bases(box: Buffer, dim: int, inset: float, along: int, out: Buffer) -> None:
    """Quadratics at the ticks of the box (starts, then widths), differentiated `along` an axis."""
    for axis in range(dim):
        width = box[3 + axis]
        for tick in range(5):
            u = box[axis] + width * min(max(TICKS[tick], inset), 1.0 - inset)
            b = at(out, 15 * axis + 3 * tick)
            if axis == along:
                b[0], b[2] = (4.0 * u - 3.0) * width, (4.0 * u - 1.0) * width
                b[1] = -(b[0] + b[2])
            else:
                _lagrange(u, b)


@inline
def _vector(values: Buffer, i: int) -> Vector:
    return values[3 * i], values[3 * i + 1], values[3 * i + 2]


@inline
def _traction(t: Buffer, n: Vector) -> Vector:
    return dot((t[0], t[3], t[5]), n), dot((t[3], t[1], t[4]), n), dot((t[5], t[4], t[2]), n)


@inline
def project(t: Buffer, first: Vector, second: Vector) -> None:
    """Replace a tensor by its part along two unit tangents; the second is zero for a line."""
    on_first, on_second = _traction(t, first), _traction(t, second)
    t[0], t[1], t[3] = dot(on_first, first), dot(on_second, second), dot(on_first, second)
    t[2] = t[4] = t[5] = broadcast(0.0)


@helper
def sample(
    patches: Patches, cells: Numbers, box: Buffer, measure: Buffer, tensors: Buffer, stride: int
) -> None:
    """Fill measure[5^dim], per unit of the box and of `weight`, and 5^dim tensors of each layer.

    The layers are `stride` tensors apart.
    """
    dim = patches.dim
    count, coarse = 5**dim, 3**dim
    nodal = buffer(max(3 * patches.nodes.shape[1], 6 * patches.stress_nodes.shape[1]))
    grid, bases, tangents = buffer(6 * coarse), buffer(45), buffer(3 * count * max(dim, 1))

    _bases(box, dim, 0.0, dim, bases)
    for layer in range(len(patches.stress)):
        gather_stress(patches.stress[layer], patches.stress_nodes, cells, nodal)
        for i in range(coarse):
            combine_stress(patches.stress_grid[i], nodal, at(grid, 6 * i))
        _expand(grid, np.intp(6), dim, bases, at(tensors, 6 * stride * layer))

    gather_points(patches.points, patches.nodes, cells, nodal)
    origin = _vector(nodal, 0)  # taken off, so that a small cell far away keeps its digits
    for k in range(patches.nodes.shape[1]):
        for c in range(3):
            nodal[3 * k + c] -= origin[c]
    for i in range(coarse):
        grid[3 * i], grid[3 * i + 1], grid[3 * i + 2] = combine(patches.grid[i], nodal, 3)

    for i in range(count):
        measure[i] = broadcast(1.0)
    if patches.radial != (0.0, 0.0, 0.0):
        _expand(grid, np.intp(3), dim, bases, tangents)
        radial = spread(patches.radial)
        for i in range(count):
            measure[i] = abs(dot(radial, _vector(tangents, i)) + dot(radial, origin))
    for axis in range(dim):
        _bases(box, dim, _INSET, axis, bases)
        _expand(grid, np.intp(3), dim, bases, at(tangents, 3 * count * axis))

    for i in range(count):
        first = _vector(tangents, i) if dim else spread(patches.normal)
        second = _vector(tangents, count + i) if dim > 1 else spread(patches.normal)
        if dim == 3:
            measure[i] *= abs(dot(cross(first, second), _vector(tangents, 2 * count + i)))
            continue
        (along, length), (normal, area) = unit(first), unit(cross(first, second))
        if dim:
            measure[i] *= area if dim == 2 else length
        across = cross(normal, along) if patches.rank == 2 else spread((0.0, 0.0, 0.0))
        # A table's rows have no tangents, and come with their surface in the xy plane.
        in_plane = dim == 0 and patches.rank == 2
        for layer in range(patches.states if patches.rank < 3 and not in_plane else 0):
            project(at(tensors, 6 * (stride * layer + i)), along, across)


@inline
def _whole(box: Buffer) -> Buffer:
    for axis in range(3):
        box[axis], box[3 + axis] = broadcast(0.0), broadcast(1.0)
    return box


@kernel
def peak_of_patches(patches: Patches, ticks: np.ndarray, start: int, stop: int) -> float:
    """The largest principal stress, or 0, at `ticks` of the 5^dim points of a single layer."""
    count = 5**patches.dim
    cells, box = integers(WIDTH), _whole(buffer(6))
    measure, tensors, stresses = buffer(count), buffer(6 * count), buffer(3)
    peak = 0.0
    for first in range(start, stop, WIDTH):
        for j in range(WIDTH):
            cells[j] = min(first + j, stop - 1)
        sample(patches, cells, box, measure, tensors, count)
        for i in ticks:
            principal_stresses(at(tensors, 6 * i), np.intp(1), patches.rank, stresses)
            for j in range(WIDTH):
                peak = max(peak, scalars(stresses)[j])
    return peak


@kernel
def density_on_grid(patches: Patches, law: Law, room: np.ndarray, out: np.ndarray) -> None:
    """out (patches, 5^dim) = the integrand at each patch's sample points."""
    count = 5**patches.dim
    cells, box, measure, tensors = (
        integers(WIDTH),
        _whole(buffer(6)),
        buffer(count),
        buffer_in(room),
    )
    f = at(tensors, 6 * count * len(patches.stress))
    for first in range(0, len(out), WIDTH):
        for j in range(WIDTH):
            cells[j] = min(first + j, len(out) - 1)
        sample(patches, cells, box, measure, tensors, count)
        density(law, tensors, count, patches.rank, 0, f)
        for j in range(WIDTH):
            for i in range(count):
                out[cells[j], i] = scalars(f)[i * WIDTH + j]
