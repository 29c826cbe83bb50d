"""How the load varies from one part in service to the next."""

from dataclasses import dataclass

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

    def __str__(self) -> str:
        return f"{self.kind}:cov={self.cov:.15g}"
