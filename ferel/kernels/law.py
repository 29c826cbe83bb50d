"""The integrand: what risk a stress carries. The integration kernels know only `density`.

Each kind of law is compiled on its first use, so plain PIA pays nothing for the others.
"""

from typing import Any

import numpy as np
from numba.extending import overload

from ferel.kernels import history, pia, pointwise
from ferel.kernels.lanes import Buffer
from ferel.kernels.launch import HELPER_OPTIONS
from ferel.kernels.legs import History

# Every law has `m`, and `stiffness`: how much faster than tension a change of shear can raise it.
Law = pia.Plain | pointwise.Pointwise | History

OVERLOAD_OPTIONS = HELPER_OPTIONS | {"forceinline": True}


def density(law: Law, tensors: Buffer, count: int, rank: int, grid: int, out: Buffer) -> None:
    """out[i] = the integrand at point i, whose stress lies in a space of `rank` dimensions.

    tensors[6·(layer·count + i) + c] holds the states of stress, and then their temperatures, six
    to a layer. If `grid` is not 0, the points are the samples and then the control points of a box
    with that many axes.

    Every law but the plain one fills more rows of `out`, and may use the room after them:

    - HIDDEN starts with an error per size that the points cannot show, for each axis of a box.
    - EXCESS is how far the integrand is from its smooth continuation from point 0.
    - From FURTHER on they are other integrands, which are only summed.
    """
    raise NotImplementedError("only compiled code may call this")


@overload(density, jit_options=OVERLOAD_OPTIONS)
def _density(law: Any, tensors: Any, count: Any, rank: Any, grid: Any, out: Any) -> Any:
    def plain(law: Any, tensors: Any, count: Any, rank: Any, grid: Any, out: Any) -> None:
        pia.density(law, tensors, count, rank, out)

    def single(law: Any, tensors: Any, count: Any, rank: Any, grid: Any, out: Any) -> None:
        pointwise.density(law, tensors, count, rank, out)

    def several(law: Any, tensors: Any, count: Any, rank: Any, grid: Any, out: Any) -> None:
        history.density(law, tensors, count, rank, np.intp(grid), out)

    return {pia.Plain: plain, pointwise.Pointwise: single, History: several}[law.instance_class]
