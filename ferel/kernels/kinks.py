"""The error of a rule where the integrand is not smooth: under a history or a temperature field."""

from typing import Any

from numba.extending import overload

from ferel.kernels.lanes import (
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    maximum,
    minimum,
    where,
)
from ferel.kernels.launch import helper, inline
from ferel.kernels.law import OVERLOAD_OPTIONS, Law, density
from ferel.kernels.lobatto import FOURTH, THIRD, WEIGHTS, along
from ferel.kernels.patches import EXCESS, HIDDEN, Patches
from ferel.kernels.pia import Plain
from ferel.kernels.power import power
from ferel.kernels.strength import TEMPERATURE, bend_at_row


@inline
def _heat(patches: Patches, tensors: Buffer, points: int, state: int) -> Buffer:
    """The temperatures of a state, six apart."""
    return at(tensors, 6 * points * (patches.states + state // 6) + state % 6)


@inline
def _range(values: Buffer, start: int, stop: int, stride: int) -> tuple[Lanes, Lanes]:
    low = high = values[start * stride]
    for i in range(start + 1, stop):
        low, high = minimum(low, values[i * stride]), maximum(high, values[i * stride])
    return low, high


@helper
def _at_rows(
    patches: Patches,
    law: Any,
    tensors: Buffer,
    points: int,
    first: int,
    peano: float,
    spare: Buffer,
) -> tuple[Lanes, Lanes]:
    """The error per size that temperature rows add, and the largest integrand at one of them.

    The points from `first` on bound the stress and the temperature. A rule misses a kink by up to
    `peano` times its jump in slope, however the rows lie among the rule's points.
    """
    rows, count, layers = law.strength.rows, points - first, len(patches.stress)
    error = ceiling = broadcast(0.0)
    for k in range(len(rows) if len(rows) > 1 else 0):
        row, depth = rows[k, TEMPERATURE], broadcast(0.0)
        for state in range(patches.states):
            low, high = _range(_heat(patches, tensors, points, state), first, points, 6)
            depth = maximum(depth, minimum(high - low, 5.0 * minimum(high - row, row - low)))
        if not any_lane(depth > 1e-9):
            continue
        for layer in range(layers):
            for n in range(6 * count):
                spare[6 * count * layer + n] = tensors[6 * (points * layer + first) + n]
        for state in range(patches.states):
            heat = _heat(patches, spare, count, state)
            low, high = _range(heat, 0, count, 6)
            for i in range(count):
                heat[6 * i] = minimum(maximum(low, row), high)
        f = at(spare, 6 * count * layers)
        density(law, spare, count, patches.rank, 0, f)
        top = where(depth > 1e-9, _range(f, 0, count, 1)[1], 0.0)
        error += top * minimum(
            peano * depth * minimum(bend_at_row(law.strength, k, top), 1e99), 1.0
        )
        ceiling = maximum(ceiling, top)
    return error, ceiling


@helper
def _in_cell(
    law: Law, patches: Patches, tensors: Buffer, points: int, probe: int, spare: Buffer
) -> tuple[Lanes, Lanes]:
    """For the survey: the error per size that kinks add, and a further ceiling on the integrand."""
    f = at(tensors, 6 * points * len(patches.stress))
    error, ceiling = _at_rows(patches, law, tensors, points, probe, 0.03, spare)
    if patches.proofs:  # the kink is that of two risks, which may be far above their difference
        error += where(ceiling > 0.0, 0.1 * (_range(f, 0, points, 1)[1] - f[0]), 0.0)
    low, high = _range(at(f, EXCESS * points), 0, points, 1)
    return error + 0.1 * (high - low) + f[HIDDEN * points], ceiling


@inline
def _roughness(line: Buffer, stride: int) -> Lanes:
    """This bounds the rule's error at one kink, wherever on the line it is."""
    return 0.35 * abs(along(FOURTH, line, stride)) + 0.25 * abs(along(THIRD, line, stride))


@helper
def _seen(
    m: float, f: Buffer, roots: Buffer, measure: Buffer, weights: Buffer, count: int, stride: int
) -> Lanes:
    """The error along one axis from kinks that the samples show, whatever their cause.

    A high power is rough even where the stress is smooth. Its root is rough only at a kink.
    """
    total = broadcast(0.0)
    for outer in range(0, count, 5 * stride):
        for first in range(outer, outer + stride):
            line, root = at(f, first), at(roots, first)
            slope = m * _range(line, 0, 5, stride)[1] / (_range(root, 0, 5, stride)[1] + 1e-300)
            error = minimum(slope * _roughness(root, stride), _roughness(line, stride))
            size = _range(at(measure, first), 0, 3, 2 * stride)[1]
            total += weights[first] * (1 / WEIGHTS[0]) * error * size
    return total


@helper
def _heat_changes(patches: Patches, tensors: Buffer, points: int, out: Buffer) -> Lanes:
    """out[axis] = how much the temperatures change along each axis of a box. Returns the sum."""
    dim, total = patches.dim, broadcast(1e-300)
    for axis in range(dim):
        stride, out[axis] = 3 ** (dim - 1 - axis), broadcast(0.0)
        for state in range(patches.states):
            heat = at(_heat(patches, tensors, points, state), 6 * 5**dim)
            for outer in range(0, 3**dim, 3 * stride):
                for i in range(outer, outer + 2 * stride):
                    out[axis] += abs(heat[6 * (i + stride)] - heat[6 * i])
        total += out[axis]
    return total


@helper
def _in_box(
    law: Any,
    patches: Patches,
    tensors: Buffer,
    measure: Buffer,
    weights: Buffer,
    size: Lanes,
    spare: Buffer,
    errors: Buffer,
) -> Lanes:
    """Add the error of kinks to errors[axis]. Returns that of a kink which only a bow may reach."""
    dim, count = patches.dim, 5**patches.dim
    points = count + 3**dim
    if not dim or (patches.states == 1 and len(law.strength.rows) == 1):
        return broadcast(0.0)
    f, roots, changes = at(tensors, 6 * points * len(patches.stress)), buffer(count), buffer(3)
    for i in range(count):
        roots[i] = power(f[i], 1.0 / law.m)
    for axis in range(dim):
        errors[axis] += _seen(law.m, f, roots, measure, weights, count, 5 ** (dim - 1 - axis))
        errors[axis] += f[HIDDEN * points + axis] * size

    of_rows = _at_rows(patches, law, tensors, points, count, 0.012, spare)[0] * size
    if any_lane(of_rows > 0.0):
        total = _heat_changes(patches, tensors, points, changes)
        for axis in range(dim):
            errors[axis] += of_rows * (changes[axis] / total)

    # If another moment governs between the samples, it does so at a control point, by far more.
    excess = at(f, EXCESS * points)
    beyond = _range(excess, count, points, 1)[1] - _range(excess, 0, count, 1)[1]
    return 0.05 * maximum(beyond, 0.0) * size


def in_cell(law: Law, *arguments: Any) -> tuple[Lanes, Lanes]:
    """As `_in_cell`. The plain law has no such kinks, and compiles none of this."""
    raise NotImplementedError("only compiled code may call this")


def in_box(law: Law, *arguments: Any) -> Lanes:
    """As `_in_box`, and likewise."""
    raise NotImplementedError("only compiled code may call this")


@overload(in_cell, jit_options=OVERLOAD_OPTIONS, strict=False)
def _choose_in_cell(law: Any, *arguments: Any) -> Any:
    if law.instance_class is Plain:
        return lambda law, *arguments: (broadcast(0.0), broadcast(0.0))
    return lambda law, *arguments: _in_cell(law, *arguments)


@overload(in_box, jit_options=OVERLOAD_OPTIONS, strict=False)
def _choose_in_box(law: Any, *arguments: Any) -> Any:
    if law.instance_class is Plain:
        return lambda law, *arguments: broadcast(0.0)
    return lambda law, *arguments: _in_box(law, *arguments)
