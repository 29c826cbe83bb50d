"""The derivative of each patch's integral by the stress at its nodes."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_lane,
    at,
    broadcast,
    buffer,
    gather,
    integers,
    maximum,
    minimum,
    scalars,
    sqrt,
    where,
)
from ferel.kernels.launch import helper, inline, kernel
from ferel.kernels.measure import is_affine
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
from ferel.kernels.pointwise import Pointwise
from ferel.kernels.principal import norm_squared
from ferel.kernels.sampling import project
from ferel.kernels.slopes import slopes

_RUN = 16  # points in one call of the law, which then stay in the fastest cache


class Rules(NamedTuple):
    """Gauss rules of rising degree on an element, one after the other."""

    starts: np.ndarray  # (rules + 1,) among the q points
    weights: np.ndarray  # (q,)
    functions: np.ndarray  # (q, j) of the stress
    shapes: np.ndarray  # (q, k) of the geometry
    gradients: np.ndarray  # (q, dim, k) of those
    bows: np.ndarray  # (b, k) the nodes' departures from an affine patch
    curvature: np.ndarray  # (c, j) departures of the nodal stress from a linear field


@inline
def _frame(patches: Patches, gradients: np.ndarray, x: Buffer) -> tuple[Lanes, Vector, Vector]:
    """The Jacobian, and the unit tangents that the stress counts along, as `sample` has them."""
    dim = patches.dim
    first = combine(gradients[0], x, 3) if dim else spread(patches.normal)
    second = combine(gradients[1], x, 3) if dim > 1 else spread(patches.normal)
    if dim == 3:
        return abs(dot(cross(first, second), combine(gradients[2], x, 3))), first, second
    if dim == 0 and patches.rank == 2:  # a table's rows have their surface in the xy plane
        return broadcast(1.0), spread((1.0, 0.0, 0.0)), spread((0.0, 1.0, 0.0))
    (along, length), (normal, area) = unit(first), unit(cross(first, second))
    across = cross(normal, along) if patches.rank == 2 else spread((0.0, 0.0, 0.0))
    return area if dim == 2 else length if dim else broadcast(1.0), along, across


@inline
def _into_space(t: Buffer, frame: Buffer) -> None:
    """The transpose of `project`, for the two tangents in `frame`."""
    a, b = frame, at(frame, 3)
    xx, yy, xy = t[0], t[1], t[3]
    for i in range(3):
        on_a, on_b, j = xx * a[i] + xy * b[i], xy * a[i] + yy * b[i], (i + 1) % 3
        t[i], t[3 + i] = on_a * a[i] + on_b * b[i], on_a * a[j] + on_b * b[j]


@helper
def _add_run(
    patches: Patches,
    rules: Rules,
    law: Pointwise,
    start: int,
    count: int,
    x: Buffer,
    curved: bool,
    nodal: Buffer,
    sums: Buffer,
) -> Lanes:
    """Add so many points to the derivatives `sums`, and return their part of the integral."""
    nodes, functions = rules.functions.shape[1], rules.functions[start : start + count]
    tensors, frames, own = buffer(6 * _RUN), buffer(6 * _RUN), buffer(6)
    temperatures, measure, f = buffer(_RUN), buffer(_RUN), buffer(_RUN)
    jacobian, along, across = broadcast(0.0), spread(patches.normal), spread(patches.normal)
    for i in range(count):
        q = start + i
        if curved or not i:
            jacobian, along, across = _frame(patches, rules.gradients[q], x)
        measure[i] = rules.weights[q] * jacobian
        if patches.radial != (0.0, 0.0, 0.0):
            measure[i] *= abs(dot(spread(patches.radial), combine(rules.shapes[q], x, 3)))
        combine_stress(functions[i], nodal, at(tensors, 6 * i))
        if len(patches.stress) > 1:
            temperatures[i] = combine(functions[i], at(nodal, 6 * nodes), 6)[0]
        if patches.rank < 3:
            project(at(tensors, 6 * i), along, across)
            frame = at(frames, 6 * i)
            (frame[0], frame[1], frame[2]), (frame[3], frame[4], frame[5]) = along, across

    slopes(law, tensors, temperatures, count, patches.rank, f)
    integral = broadcast(0.0)
    for i in range(count):
        t = at(tensors, 6 * i)
        if patches.rank < 3:
            _into_space(t, at(frames, 6 * i))
        for c in range(3):  # a shear component stands twice in the tensor
            t[c], t[3 + c] = measure[i] * t[c], 2.0 * measure[i] * t[3 + c]
        integral += measure[i] * f[i]
    for j in range(nodes):
        combine_stress(functions[:, j], tensors, own)
        for c in range(6):
            sums[6 * j + c] += own[c]
    return integral


@helper
def _first_error(rules: Rules, nodal: Buffer, sums: Buffer, integral: Lanes) -> Lanes:
    """The first rule's relative error in an affine cell, from how far the stress varies in it.

    That spares most cells of a fine mesh a second rule.
    """
    t = buffer(6)
    slope = reach = bow = broadcast(0.0)
    for c in range(6):
        t[c] = broadcast(0.0)
    for j in range(rules.functions.shape[1]):
        distance = broadcast(0.0)
        for c in range(6):
            gap = nodal[6 * j + c] - nodal[c]
            t[c], distance = t[c] + sums[6 * j + c], distance + gap * gap
        reach = maximum(reach, distance)
    for c in range(6):
        slope += t[c] * t[c]
    for row in rules.curvature:
        combine_stress(row, nodal, t)
        bow = maximum(bow, norm_squared(t[0], t[1], t[2], t[3], t[4], t[5]))
    steepness = sqrt(slope) / integral  # of the integrand's logarithm
    error = 0.1 * steepness * steepness * reach + steepness * sqrt(bow)
    return where(integral > 0.0, error, 1.0)


@kernel
def derivatives(
    patches: Patches,
    rules: Rules,
    law: Pointwise,
    cells: np.ndarray,
    aims: np.ndarray,
    lasting: float,
    out: np.ndarray,
    misses: np.ndarray,
) -> None:
    """out (cells, j, 6), by the first rule that meets the aims, or else by the last.

    A row of `aims` is the patch's weight, its known integral, how far the rule may be from that,
    and by what share its derivatives may differ from those of the rule before. `misses` (cells,)
    is how many times too large the worse of these is. Two rules may agree by chance, so the share
    `lasting` of the difference before theirs counts too.
    """
    size = 6 * patches.stress_nodes.shape[1]
    owners, rows, aim, miss = integers(WIDTH), integers(WIDTH), buffer(4), buffer(1)
    x, nodal = buffer(3 * max(patches.nodes.shape[1], 2)), buffer(size * len(patches.stress))
    sums, last = buffer(size), buffer(size)
    for first in range(0, len(cells), WIDTH):
        for j in range(WIDTH):
            rows[j] = min(first + j, len(cells) - 1)
            owners[j] = cells[rows[j]]
        gather(aims, rows, 4, aim)
        for layer in range(len(patches.stress)):
            own = at(nodal, size * layer)
            gather_stress(patches.stress[layer], patches.stress_nodes, owners, own)
        gather_points(patches.points, patches.nodes, owners, x)
        curved = not is_affine(rules.bows, x)

        for c in range(size):
            sums[c] = last[c] = broadcast(0.0)
        before = broadcast(0.0)
        for rule in range(len(rules.starts) - 1):
            integral = norm = change = broadcast(0.0)
            stop = rules.starts[rule + 1]
            for start in range(rules.starts[rule], stop, _RUN):
                count = min(_RUN, stop - start)
                integral += _add_run(patches, rules, law, start, count, x, curved, nodal, sums)
            foreseen = broadcast(1.0)
            if rule == 0 and patches.dim == 3 and len(patches.stress) == 1 and not curved:
                foreseen = _first_error(rules, nodal, sums, integral)
            for c in range(size):
                new = aim[0] * sums[c]
                norm, change = norm + new * new, change + (new - last[c]) * (new - last[c])
                last[c], sums[c] = new, broadcast(0.0)
            unsettled = minimum(sqrt(change / (norm + 1e-300)), foreseen) / aim[3]
            miss[0] = maximum(abs(aim[0] * integral - aim[1]) / aim[2], maximum(unsettled, before))
            before = (lasting if rule else 0.0) * unsettled
            if not any_lane(miss[0] > 1.0):
                break

        for j in range(min(WIDTH, len(cells) - first)):
            misses[first + j] = scalars(miss)[j]
            for k in range(out.shape[1]):
                for c in range(6):
                    out[np.uintp(first + j), k, c] = scalars(last)[(6 * k + c) * WIDTH + j]


@kernel
def add_to_rows(values: np.ndarray, nodes: np.ndarray, cells: np.ndarray, out: np.ndarray) -> None:
    """out[nodes[cells]] += values (cells, j, 6), with every repeat of a row counted."""
    for i in range(len(cells)):
        for k in range(nodes.shape[1]):
            row = np.uintp(nodes[np.uintp(cells[i]), k])
            for c in range(6):
                out[row, c] += values[i, k, c]
