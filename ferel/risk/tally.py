"""The rows of a tally (rows, patches), as the kernels fill them, and what they need of a law."""

from ferel.kernels.law import Law
from ferel.kernels.legs import History
from ferel.kernels.pointwise import Pointwise

VALUE, ERROR, SIZE = range(3)
WORST = 3  # the largest error of a box that can still be halved
IN_TIME, UNSCREENED, BY_STEP = range(4, 7)  # only a history has these


def outputs(law: Law) -> int:
    """How many further integrands the law has."""
    return 2 + law.steps if isinstance(law, History) else 0


def rows(law: Law) -> int:
    return IN_TIME + outputs(law)


def onset_power(law: Law) -> float:
    """With which the integrand sets in. Shear on the cracks that just open goes as √σ1."""
    return law.m / 2 if law.stiffness > 1 else law.m


def cost(law: Law) -> int:
    """Roughly, in units of plain PIA."""
    if isinstance(law, History):
        per_leg = 1 if len(law.strength.rows) == 1 and not law.exponent else 8
        return min(per_leg * len(law.legs) * (1 + len(law.normals) // 3), 2000)
    return min(1 + law.rule.shape[1] ** 2 // 3, 2000) if isinstance(law, Pointwise) else 1
