"""What the commands share: flags as keywords, and how a result is printed."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cyclopts import Group, Parameter

from ferel.errors import InputError, concerning
from ferel.progress import say
from ferel.text import key_values, printable

if TYPE_CHECKING:
    from ferel.flaws.population import Flaws


def group(title: str, position: int) -> Parameter:
    return Parameter(group=Group(title, sort_key=position))


def keywords(flags: dict[str, Any], *left_out: str) -> dict[str, Any]:
    """The flags that were given, which have the names of the Python function's keywords."""
    return {
        k: v for k, v in flags.items() if v is not None and v is not False and k not in left_out
    }


def flaws_from(**texts: Sequence[str] | None) -> "list[Flaws]":
    """The populations of flags such as --surface, each kind under its own keyword."""
    from ferel.flaws.population import KEYS, Flaws

    populations = []
    for kind, given in texts.items():
        for text in given or ():
            with concerning(f"--{kind} {text}"):
                values: dict[str, Any] = key_values(text, KEYS)
                if "m" not in values:
                    raise InputError("the Weibull modulus is missing. Add it, as in m=11.8.")
            populations.append(Flaws(kind, **values))
    return populations


def print_result(result: Any, as_json: bool) -> None:
    """The answer on stdout, and its notes and warnings on stderr."""
    for line in (*getattr(result, "notes", ()), *result.warnings):
        say(printable(line))
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result.summary())
