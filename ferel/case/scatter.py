"""How the load varies from one part in service to the next."""

import math
from dataclasses import dataclass

import numpy as np

from ferel.errors import InputError, concerning, suggestion
from ferel.text import key_values
from ferel.units import number

KINDS = ("normal", "lognormal", "gumbel")


@dataclass(frozen=True)
class LoadScatter:
    kind: str
    cov: float  # the standard deviation over the mean

    @classmethod
    def parse(cls, given: object) -> "LoadScatter":
        """From such as "gumbel:cov=0.1"."""
        if isinstance(given, LoadScatter):
            return given
        with concerning("load scatter"):
            name, _, rest = str(given).partition(":")
            if (kind := name.strip().lower()) not in KINDS:
                raise InputError(f"there is no distribution '{name}'. {suggestion(kind, KINDS)}")
            if not rest.strip():
                raise InputError(f'give its coefficient of variation, as in "{kind}:cov=0.1".')
            return cls(kind, number(key_values(rest, ("cov",)).get("cov"), "cov", 0, 1))

    def ratios(self, z: np.ndarray) -> np.ndarray:
        """The loads, over their mean, that are as rare as these standard normal values."""
        if self.kind == "normal":
            return 1 + self.cov * z
        if self.kind == "lognormal":
            variance = math.log1p(self.cov**2)
            return np.exp(math.sqrt(variance) * z - variance / 2)
        from scipy.special import log_ndtr

        reduced = -np.log(-log_ndtr(z))  # of the largest value
        return 1 + self.cov * math.sqrt(6) / math.pi * (reduced - np.euler_gamma)

    def __str__(self) -> str:
        return f"{self.kind}:cov={self.cov:.15g}"
