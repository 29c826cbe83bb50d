"""A proof test and a service life, as the legs that the history kernel goes along."""

from itertools import pairwise

import numpy as np

from ferel.field.loading import Loading
from ferel.risk.service import Service

Leg = tuple[int, int, float, float]  # as kernels.legs has it: two states, a factor, and its growth


def _through(states: range, factor: float, growths: np.ndarray, held: float) -> list[Leg]:
    """The first state is applied at once, and `held` if it is the only one."""
    if len(states) == 1:
        return [(states[0], states[0], factor, held)]
    steps = zip(pairwise(states), growths, strict=True)
    return [(states[0], states[0], factor, 0.0)] + [
        (start, end, factor, growth) for (start, end), growth in steps
    ]


def _growths(loading: Loading, rate: float) -> np.ndarray:
    """`rate` turns time into growth. Without it the steps need no times."""
    if not rate:
        return np.zeros(len(loading.steps) - 1)
    return rate * np.diff(np.array(loading.times, float))


def proof_legs(service: Service, loading: Loading, unit: float, rate: float) -> list[Leg]:
    if not loading.proofs:
        return []
    factor, held = service.proof_factor / unit, rate * service.proof_time
    return _through(range(loading.proofs), factor, _growths(loading, rate), held)


def service_legs(service: Service, loading: Loading, unit: float, rate: float) -> list[Leg]:
    factor, growths = service.load_factor / unit, _growths(loading, rate)
    last_cycle = _through(loading.service, factor, growths, rate * (service.life or 0))
    earlier = (service.cycles or 1) - 1
    if not rate or earlier <= 0:
        return last_cycle
    # The last cycle is the worst. All before it only add their growth, as one slow cycle would.
    return _through(loading.service, factor, earlier * growths, 0.0) + last_cycle
