"""Adaptive integration: halve each patch's box, along its worst axis, until each part is good."""

import numpy as np

from ferel.kernels import kinks
from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    at,
    broadcast,
    buffer,
    buffer_in,
    floats,
    integers,
    maximum,
    minimum,
    scalars,
    where,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.law import Law, density
from ferel.kernels.lobatto import FOURTH, SECOND, THIRD, WEIGHTS, along
from ferel.kernels.patches import FURTHER, Patches
from ferel.kernels.sampling import sample

_FINEST = 2.0**-24  # a box this narrow is not halved again
_STACK = 2 * WIDTH * 3 * 25  # each level of halving leaves at most this many boxes behind


@helper
def _axis_error(
    kink: Lanes, f: Buffer, measure: Buffer, weights: Buffer, count: int, stride: int
) -> Lanes:
    """The error that one axis adds, from the top Legendre coefficients of each line of points."""
    total = broadcast(0.0)
    for outer in range(0, count, 5 * stride):
        for first in range(outer, outer + stride):
            line, sizes = at(f, first), at(measure, first)
            mean = along(WEIGHTS, line, stride)
            inverse = 1.0 / (mean + 1e-300)
            second = along(SECOND, line, stride)
            # The second coefficient guards against a fourth that vanishes by chance.
            fourth = maximum(abs(along(FOURTH, line, stride)), 0.08 * second * inverse * second)
            # The rule is far better than its fourth coefficient, but not at a kink.
            trust = minimum(maximum(0.2 * fourth * inverse, 0.02 + kink), 0.5)
            error = trust * fourth + 0.3 * kink * abs(along(THIRD, line, stride))
            of_size = 0.02 * mean * abs(along(FOURTH, sizes, stride))
            largest = maximum(maximum(sizes[0], sizes[2 * stride]), sizes[4 * stride])
            total += weights[first] * (1 / WEIGHTS[0]) * (error * largest + of_size)
    return total


@helper
def _control_points(tensors: Buffer, dim: int, out: Buffer, bows: Buffer) -> None:
    """The 3^dim Bernstein control points, adding to `bows` how far it bows along each axis.

    That is relative to the layer's own size, so that stresses and temperatures compare.
    """
    own, size = buffer(3), broadcast(1e-300)
    for i in range(3**dim):
        source = 2 * (i % 3 + 5 * (i // 3 % 3) + 25 * (i // 9))
        for c in range(6):
            out[6 * i + c] = tensors[6 * source + c]
    for axis in range(dim):
        stride, total = 6 * 3 ** (dim - 1 - axis), broadcast(0.0)
        for outer in range(0, 6 * 3**dim, 3 * stride):
            for i in range(outer, outer + stride):
                bow = out[i + stride] - 0.5 * (out[i] + out[i + 2 * stride])
                out[i + stride] += bow
                total += abs(bow)
        own[axis], size = total, size + total
    for c in range(6):
        size += abs(out[c]) + abs(out[6 * (3**dim - 1) + c])
    for axis in range(dim):
        bows[axis] += own[axis] / size


@inline
def _largest(values: Buffer, count: int) -> tuple[Lanes, Lanes]:
    """The largest of values[0:count], which are not negative, and its index."""
    best = index = broadcast(0.0)
    for i in range(count):
        index = where(values[i] > best, i, index)
        best = maximum(best, values[i])
    return best, index


@helper
def _assess(
    patches: Patches, law: Law, measure: Buffer, tensors: Buffer, outputs: int, out: Buffer
) -> None:
    """out = the integral over a sampled box, its error, its size, the axis to halve, and `outputs`
    further integrals."""
    dim, layers = patches.dim, len(patches.stress)
    count, coarse = 5**dim, 3**dim
    points = count + coarse
    f, weights, errors, bows = at(tensors, 6 * points * layers), buffer(count), buffer(3), buffer(3)
    bows[0] = bows[1] = bows[2] = broadcast(0.0)
    for layer in range(layers):
        samples = at(tensors, 6 * points * layer)
        _control_points(samples, dim, at(samples, 6 * count), bows)
    density(law, tensors, points, patches.rank, dim, f)
    kink = broadcast(0.5 / law.m**2.5 if law.m < 6.0 else 0.0)  # where the stress changes sign

    integral = size = error = broadcast(0.0)
    for i in range(count):
        weight, rest = 1.0, i
        for _ in range(dim):
            weight, rest = weight * WEIGHTS[rest % 5], rest // 5
        weights[i] = broadcast(weight)
        integral, size = integral + weight * measure[i] * f[i], size + weight * measure[i]
    for axis in range(dim):
        errors[axis] = _axis_error(kink, f, measure, weights, count, 5 ** (dim - 1 - axis))
    spare = at(f, (FURTHER + outputs) * points)
    hidden = kinks.in_box(law, patches, tensors, measure, weights, size, spare, errors)
    for axis in range(dim):
        error += errors[axis]
    for k in range(outputs):
        out[4 + k] = broadcast(0.0)
        for i in range(count):
            out[4 + k] += weights[i] * measure[i] * f[(FURTHER + k) * points + i]

    # The integrand is convex in the stress, so its control points bound it. If they stand far above
    # every sample, a peak may hide between the samples, on the axis where the stress bows most.
    ceiling = _largest(at(f, count), coarse)[0]
    hidden += maximum(ceiling - 4.0 * _largest(f, count)[0], 0.0) * size
    out[0], out[1], out[2] = integral, error + hidden, size
    out[3] = where(hidden > error, _largest(bows, dim)[1], _largest(errors, dim)[1])


@kernel
def refine(
    patches: Patches, law: Law, cells: np.ndarray, limit: float, room: np.ndarray, out: np.ndarray
) -> int:
    """Integrate `cells` anew, until no box has an error above `limit`; count the boxes tried.

    out[:, cell] = its integral, error, size, and the largest error of a box that can still split;
    then any further integrals.
    """
    count = 5**patches.dim
    measure, tensors = buffer(count), buffer_in(room)
    owners, box, results = integers(WIDTH), buffer(6), buffer(len(out))
    waiting_owners, waiting = integers(_STACK), floats(6 * _STACK)
    boxes, assessed = scalars(box), scalars(results)
    top = started = tried = 0
    while top or started < len(cells):
        while top < WIDTH and started < len(cells):
            waiting_owners[top] = cells[started]
            for c in range(6):
                waiting[6 * top + c] = c >= 3
            for c in range(len(out)):
                out[c, cells[started]] = 0.0
            top, started = top + 1, started + 1

        taken = min(top, WIDTH)
        top, tried = top - taken, tried + taken
        for j in range(WIDTH):
            owners[j] = waiting_owners[top + j % taken]
            for c in range(6):
                boxes[c * WIDTH + j] = waiting[6 * (top + j % taken) + c]
        sample(patches, owners, box, measure, tensors, count + 3**patches.dim)
        _assess(patches, law, measure, tensors, len(out) - 4, results)

        for j in range(taken):
            cell, axis = owners[j], int(assessed[3 * WIDTH + j])
            weight = patches.weight[min(cell, len(patches.weight) - 1)]
            error, half = weight * assessed[WIDTH + j], 0.5 * boxes[(3 + axis) * WIDTH + j]
            can_split = half >= _FINEST and top + 2 <= _STACK
            if error > limit and can_split:
                for side in range(2):
                    waiting_owners[top] = cell
                    for c in range(6):
                        waiting[6 * top + c] = boxes[c * WIDTH + j]
                    waiting[6 * top + axis] += side * half
                    waiting[6 * top + 3 + axis] = half
                    top += 1
            else:
                for c in range(len(out)):
                    out[c, cell] += weight * assessed[c * WIDTH + j] * (c != 3)
                out[3, cell] = max(out[3, cell], error * can_split)
    return tried
