"""The command line that repeats a case."""

import shlex
from pathlib import Path
from typing import Any

from ferel.case import options as form
from ferel.case.case import OPTIONS, Case
from ferel.case.options import Option, plain


def _words(option: Option, value: Any) -> list[str]:
    if option.form is form.FLAWS:
        return [word for flaws in value for word in (f"--{flaws.kind}", flaws.as_flag())]
    if isinstance(value, bool):
        return [option.flag if value else f"{option.flag}=false"]
    if option.form is form.TIMES:
        value = ",".join(map(str, value))
    words = []
    for item in value if isinstance(value, tuple) else [value]:
        text = str(plain(item))
        words += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
    return words


def command(case: Case) -> str | None:
    """None where flags cannot say it: data in memory, or an empty list that overrules a file's."""
    values = case.values
    given = {name: values[name] for name in case.keywords}
    on_disk = isinstance(case.source.file, Path) and all(
        isinstance(file, Path | None) for file in (case.load.proof, case.load.fixed)
    )
    is_fit = isinstance(case.strength.material, form.InMemory)
    if not on_disk or is_fit or (case.path and () in given.values()):
        return None
    name = str(case.path or case.source.file)
    words = ["ferel", "analyze", f"./{name}" if name.startswith("-") else name]
    for key, value in given.items():
        words += _words(OPTIONS[key], value)
    return shlex.join(words)
