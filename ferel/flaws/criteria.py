"""Criteria: how a stress with several components becomes weighted equivalent stresses."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ferel.errors import InputError, concerning, listing, suggestion
from ferel.text import key_values
from ferel.units import number


def _penny(factor: float) -> Callable[[float], float]:
    return lambda poisson: factor / (2 - poisson) ** 2


# s = direct·σ + (1 − direct)·√(σ² + κτ²), for the normal stress σ and the shear τ on a crack.
# Each of Batdorf's criteria has its `direct`, and κ by crack shape. Shetty's divides τ by C.
_BATDORF: dict[str, tuple[float, dict[str, float | Callable[[float], float]]]] = {
    "mts": (0.5, {"griffith": 1, "penny": _penny(4)}),
    "cse": (0.0, {"griffith": 1, "penny": _penny(4), "notch": lambda nu: 0.7951 / (1 - nu)}),
    "shetty": (0.5, {"griffith": 4, "penny": _penny(16), "notch": 3.1803, "semicircle": 3.301}),
}
_ONLY_IN = {"penny": "volume", "notch": "surface", "semicircle": "surface"}
_TITLES = {
    "pia": "principle of independent action (PIA)",
    "nsa": "normal stress averaging (NSA)",
    "mts": "Batdorf, maximum tensile stress",
    "cse": "Batdorf, coplanar strain energy release",
    "shetty": "Batdorf, Shetty's mixed-mode criterion",
}


@dataclass(frozen=True)
class Criterion:
    """PIA takes the principal stresses. The others average over the normals of open cracks, with
    weights such that uniaxial tension gives what PIA gives, so that σ0 keeps its meaning."""

    name: str = "pia"
    direct: float = 1.0
    kappa: float = 0.0
    crack: str | None = field(default=None, compare=False)
    text: str = field(default="pia", compare=False)
    stated: bool = field(default=True, compare=False)  # or else it is only the default

    @classmethod
    def parse(cls, given: object) -> "Criterion":
        """From "pia", "nsa", or such as "shetty:crack=penny,poisson=0.25,c=0.82"."""
        if given is None or isinstance(given, Criterion):
            return given or PIA
        text = "".join(str(given).lower().split())
        name, _, rest = text.partition(":")
        if name not in _TITLES:
            raise InputError(f"'{name}' is not a criterion. {suggestion(name, _TITLES)}")
        with concerning(f"criterion {name}"):
            if name not in _BATDORF:
                if rest:
                    raise InputError("it takes no parameters.")
                return cls(name, text=name)
            values = key_values(rest, ["crack", "poisson", *["c"] * (name == "shetty")])
            direct, shapes = _BATDORF[name]
            if (crack := values.get("crack")) not in shapes:
                raise InputError(
                    f"give its crack shape, as in {name}:crack=griffith. It has {listing(shapes)}."
                )
            kappa = shapes[str(crack)]
            if callable(kappa):
                if "poisson" not in values:
                    raise InputError(
                        f"{crack} cracks need Poisson's ratio. Add it, as in poisson=0.25."
                    )
                kappa = kappa(number(values["poisson"], "poisson", 0, 0.5))
            if name == "shetty":
                if "c" not in values:
                    raise InputError("it needs Shetty's constant. Add it, as in c=0.82.")
                kappa /= number(values["c"], "c", 0.5, 5) ** 2
            return cls(name, direct, float(kappa), crack, text)

    @property
    def oriented(self) -> bool:
        return self.name != "pia"

    def check(self, kind: str) -> None:
        if _ONLY_IN.get(self.crack or "", kind) != kind:
            raise InputError(
                f"{self.crack} cracks are {_ONLY_IN[str(self.crack)]} flaws. Choose another crack "
                "shape, or give each population its own criterion."
            )

    @property
    def title(self) -> str:
        title, parameters = _TITLES[self.name], self.text.partition(":")[2]
        return f"{title} ({parameters})" if self.crack else title

    def __str__(self) -> str:
        return self.text


PIA = Criterion(stated=False)
