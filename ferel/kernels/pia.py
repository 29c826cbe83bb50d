"""The principle of independent action, for one state and one strength: the common case."""

from typing import NamedTuple

import numpy as np

from ferel.kernels.lanes import (
    WIDTH,
    Buffer,
    any_lane,
    at,
    broadcast,
    buffer,
    gather,
    integers,
    maximum,
    scalars,
    where,
)
from ferel.kernels.launch import helper, kernel
from ferel.kernels.power import exp2, log2
from ferel.kernels.principal import principal_stresses

ROUND_OFF = 1e-14  # tension below this share of a tensor's size is arithmetic noise


class Plain(NamedTuple):
    """Σ⟨σᵢ/scale⟩^m over the principal stresses."""

    m: float
    scale: float
    floor: float  # stresses up to this count as zero
    stiffness: float = 1.0


@helper
def density(law: Plain, tensors: Buffer, count: int, rank: int, out: Buffer) -> None:
    """out[i] = the integrand at tensors[6i:6i+6], which lie in a space of `rank` dimensions."""
    stresses, owners = buffer(3 * count), integers(3 * count)
    principal_stresses(tensors, count, rank, stresses)
    inverse, tensile = 1.0 / law.scale, 0
    slight = exp2(broadcast(-55.0 / law.m))  # beside σ1, this share of it adds less than one bit
    for i in range(count):  # pack the stresses that are tensile in any lane
        s = at(stresses, 3 * i)
        floor = maximum(maximum(ROUND_OFF * maximum(s[0], -s[2]), slight * s[0]), law.floor)
        out[i] = 0.0 * s[0]  # keeps a NaN
        for k in range(3):
            counts = s[k] > floor
            stresses[tensile], owners[tensile] = where(counts, s[k] * inverse, 0.0), i
            tensile += any_lane(counts)
    for n in range(tensile):
        stresses[n] = where(stresses[n] > 0.0, law.m * log2(stresses[n]), -np.inf)
    for n in range(tensile):
        out[owners[n]] += exp2(stresses[n])


_RUN = 16  # tensors per lane in one call: long enough to fill the pipeline, short enough for L1


@helper
def _load_run(stress: np.ndarray, start: int, tensors: Buffer) -> None:
    rows = integers(WIDTH)
    for i in range(_RUN):
        for j in range(WIDTH):
            rows[j] = min(start + i * WIDTH + j, len(stress) - 1)
        gather(stress, rows, 6, at(tensors, 6 * i))


@kernel
def density_of_rows(law: Plain, stress: np.ndarray, out: np.ndarray) -> None:
    """The integrand at each row of stress (n, 6)."""
    tensors, values = buffer(6 * _RUN), buffer(_RUN)
    flat = scalars(values)
    for start in range(0, len(stress), _RUN * WIDTH):
        _load_run(stress, start, tensors)
        density(law, tensors, _RUN, np.intp(3), values)
        for i in range(min(_RUN * WIDTH, len(stress) - start)):
            out[np.uintp(start + i)] = flat[i]


@kernel
def extremes_of_rows(stress: np.ndarray, used: np.ndarray) -> tuple[float, float]:
    """The largest principal stress, and the largest magnitude, in the used rows of stress."""
    tensors, stresses = buffer(6 * _RUN), buffer(3 * _RUN)
    flat = scalars(stresses)
    peak = lowest = 0.0
    for start in range(0, len(stress), _RUN * WIDTH):
        _load_run(stress, start, tensors)
        principal_stresses(tensors, _RUN, np.intp(3), stresses)
        for i in range(min(_RUN * WIDTH, len(stress) - start)):
            if used[np.uintp(start + i)]:
                first = 3 * WIDTH * (i // WIDTH) + i % WIDTH
                peak, lowest = max(peak, flat[first]), min(lowest, flat[first + 2 * WIDTH])
    return peak, max(peak, -lowest)
