"""ferel analyze. Its flags are the options that the parts of a case declare."""

import inspect
from typing import Annotated, Any

from cyclopts import Parameter

import ferel
from ferel.case.case import PARTS
from ferel.case.options import options_of
from ferel.case.parts import Outputs, Strength
from ferel.cli.common import flaws_from, group, print_result

_START = group("Start here", 0)
_GROUPS = {part: group(part.__doc__ or part.__name__, i) for i, part in enumerate(PARTS, 1)}


def analyze(
    file: Annotated[str, _START],
    /,
    *,
    surface: Annotated[list[str] | None, _START] = None,
    volume: Annotated[list[str] | None, _START] = None,
    edge: Annotated[list[str] | None, _GROUPS[Strength]] = None,
    json: Annotated[bool, _GROUPS[Outputs]] = False,
    **options: Any,
) -> None:
    """Compute a part's failure probability, effective area and effective volume.

    Parameters
    ----------
    file
        A result (.frd, .vtu and more), an element table, or a case file (.toml). Flags override
        a case file.
    surface
        Surface flaws, such as "m=11.8,sigma0=867MPa,ref=1cm^2", with threshold=100MPa if
        there is one. Repeatable. With m alone you get the effective area.
    volume
        Volume flaws, such as "m=11.8,sigma0=867MPa,ref=1mm^3". Repeatable.
    edge
        Flaws along sharp edges, such as "m=8,sigma0=500MPa,ref=1mm". Repeatable.
    json
        Print one JSON object instead of the summary.
    """
    flaws = flaws_from(surface=surface, volume=volume, edge=edge) or None
    print_result(ferel.analyze(file, flaws, check=False, **options), json)  # it prints the warnings


def _flags() -> list[inspect.Parameter]:
    flags = []
    for part in PARTS:
        for option in (option for option in options_of(part) if option.form.flag):
            help = f"{option.help} Repeatable." if option.form.flag == list[str] else option.help
            place = _START if option.basic else _GROUPS[part]
            hint = Annotated[option.form.flag | None, place, Parameter(name=option.flag, help=help)]  # type: ignore[name-defined]
            kind = inspect.Parameter.KEYWORD_ONLY
            flags.append(inspect.Parameter(option.name, kind, default=None, annotation=hint))
    return flags


*_written, _ = inspect.signature(analyze).parameters.values()
vars(analyze)["__signature__"] = inspect.Signature([*_written, *_flags()])
