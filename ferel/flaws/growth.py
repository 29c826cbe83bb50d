"""Slow crack growth by a power law, and how long it goes on."""

from dataclasses import dataclass

from ferel.errors import InputError, concerning
from ferel.text import key_values
from ferel.units import Quantity, factor, number

INERT = "With crack growth, sigma0 must be the inert strength, measured where cracks cannot grow."


@dataclass(frozen=True)
class CrackGrowth:
    """Strength falls as S^(n−2) = S₀^(n−2) − (1/b) ∫ σⁿ dt."""

    n: float
    b: Quantity

    @classmethod
    def parse(cls, given: object) -> "CrackGrowth | None":
        """From such as "n=30,b=320MPa^2*s"."""
        if given is None or isinstance(given, CrackGrowth):
            return given
        with concerning("crack growth"):
            values = key_values(str(given), ("n", "b"))
            if len(values) < 2:
                raise InputError('give both constants, as in "n=30,b=320MPa^2*s".')
            if (n := number(values["n"], "n", 0, 1000)) <= 2:
                raise InputError(f"n = {n:g} is out of range: it must be above 2.")
            return cls(n, Quantity.parse(values["b"], "stress squared times time", "b"))

    def b_in(self, stress_unit: str) -> float:
        """In that unit squared, times seconds."""
        return self.b.to("MPa^2*s") * factor("MPa", stress_unit) ** 2

    def __str__(self) -> str:
        return f"n={self.n:.15g},b={self.b.in_full}"
