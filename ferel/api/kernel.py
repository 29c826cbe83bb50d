"""`ferel.pia`: the integrand alone, for stresses that are already in an array."""

import numpy as np
from numpy.typing import ArrayLike

from ferel.errors import InputError
from ferel.flaws.population import MODULI
from ferel.kernels.pia import Plain, density_of_rows
from ferel.threads import in_chunks
from ferel.units import number


def pia(stress: ArrayLike, m: float) -> np.ndarray:
    """Σ⟨σᵢ⟩^m over the principal stresses: the principle of independent action.

    Parameters
    ----------
    stress : (n, 6) tensors as xx yy zz xy yz xz, in any unit. Divide by a typical stress first,
        or a large m overflows.
    m : the Weibull modulus, from 1 to 200.

    Returns
    -------
    (n,) in the stress unit to the power m.

    Examples
    --------
    Equal tension both ways counts twice, and compression not at all.

    >>> import ferel
    >>> ferel.pia([[2, 2, 0, 0, 0, 0], [2, -5, 0, 0, 0, 0]], m=3).round(6).tolist()
    [16.0, 8.0]
    """
    law = Plain(number(m, "m", *MODULI), 1.0, 0.0)
    try:
        tensors = np.require(stress, np.float64, ["C", "W", "E"])
    except (TypeError, ValueError):
        raise InputError("stress must be an array of numbers with shape (n, 6).") from None
    if tensors.shape[-1:] != (6,):
        raise InputError(f"stress has shape {tensors.shape}; it must be (n, 6): xx yy zz xy yz xz.")
    rows = tensors.reshape(-1, 6)
    out = np.empty(len(rows))

    def work(start: int, stop: int) -> bool:
        density_of_rows(law, rows[start:stop], out[start:stop])
        return bool(np.isfinite(out[start:stop].max()))

    if not all(in_chunks(work, len(rows), 2**16, "PIA")):
        row = int(np.isfinite(out).argmin())
        if not np.isfinite(rows[row]).all():
            raise InputError(f"stress is NaN or infinite in row {row}.")
        raise InputError(f"stress to the power {m} overflows in row {row}. Divide it by its peak.")
    return out.reshape(tensors.shape[:-1])
