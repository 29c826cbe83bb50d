"""How hard and how long a part is loaded, in its proof test and in service."""

from dataclasses import dataclass
from itertools import pairwise

from ferel.errors import InputError
from ferel.field.loading import Loading


@dataclass(frozen=True)
class Service:
    """Factors are on the files' own stresses, and times are in seconds."""

    load_factor: float = 1.0
    proof_factor: float = 1.0
    proof_time: float = 0.0  # for which a proof of one state is held
    life: float | None = None  # for which a service of one state is held
    cycles: float | None = None  # of a service of several states

    def check(self, loading: Loading, grows: bool) -> None:
        several = len(loading.steps) > 1
        if not grows:
            if self.life is not None or self.cycles is not None or self.proof_time:
                raise InputError(
                    "a life, cycles or a proof time need --crack-growth, or they change nothing."
                )
        elif self.proof_time and loading.proofs > 1:
            raise InputError("a proof time holds one step. Choose it with --proof-step.")
        elif several and self.life is not None:
            raise InputError("a life holds one step. To repeat a history, give --cycles instead.")
        elif not several and self.cycles is not None:
            raise InputError(
                "cycles repeat a history, but this is one step, which needs a duration: --life."
            )
        elif not several and self.life is None:
            raise InputError(
                "crack growth needs a duration: --life 1000s for one step that is held, or "
                "--step all, with --cycles if that history repeats."
            )
        elif several:
            if None in loading.times:
                raise InputError(
                    "crack growth over a history needs the time of each step, and these have none."
                )
            for (step, before), (_, after) in pairwise(
                zip(loading.steps, loading.times, strict=True)
            ):
                if after < before:  # type: ignore[operator]
                    raise InputError(
                        f"time runs backwards after step {step}, from {before:g} to {after:g}."
                    )
            if loading.times[0] == loading.times[-1]:
                raise InputError("crack growth needs a duration, and all the steps have one time.")

    def duration(self, loading: Loading) -> float:
        if len(loading.steps) == 1:
            return self.life or 0.0
        return ((loading.times[-1] or 0) - (loading.times[0] or 0)) * (self.cycles or 1)
