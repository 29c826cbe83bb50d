"""The five points along each axis of a box, and the rules on them."""

import numpy as np

from ferel.kernels.lanes import Buffer, Lanes
from ferel.kernels.launch import inline

TICKS = (0.0, 0.5 - (3 / 28) ** 0.5, 0.5, 0.5 + (3 / 28) ** 0.5, 1.0)
WEIGHTS = (1 / 20, 49 / 180, 16 / 45, 49 / 180, 1 / 20)  # of degree seven


def _null_rule(degree: int) -> tuple[float, ...]:
    """Weights that give a Legendre coefficient of the samples, and 0 for lower degrees."""
    values = np.polynomial.Legendre.basis(degree, domain=[0, 1])(np.array(TICKS))
    return tuple(map(float, WEIGHTS * values / (WEIGHTS @ values**2)))


SECOND, THIRD, FOURTH = map(_null_rule, (2, 3, 4))


@inline
def along(rule: tuple, values: Buffer, stride: int) -> Lanes:
    total = rule[0] * values[0]
    for i in range(1, 5):
        total += rule[i] * values[i * stride]
    return total
