"""Files that name other files."""

import contextlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ferel.errors import InputError


def reached(path: Path, named_in: Callable[[Path], Iterable[Path]]) -> list[Path]:
    """The files that `path` names, those that they name, and so on, as far as they exist."""
    files, seen = [path], {os.path.realpath(path)}
    for file in files:
        with contextlib.suppress(Exception):  # of a damaged file, which its reader will report
            for named in named_in(file):
                if os.path.isfile(named) and (real := os.path.realpath(named)) not in seen:
                    seen.add(real)
                    files.append(named)
    return files[1:]


def place_of(name: str, main: Path, holder: Path) -> Path:
    """Solvers look in the folder that they run in, which is usually the main deck's."""
    places = [deck.parent / name.replace("\\", "/") for deck in (main, holder)]
    return next((place for place in places if os.path.isfile(place)), places[0])


def included(name: str, chain: tuple[Path, ...]) -> Path:
    """The file that the last of a chain of decks includes."""
    path = place_of(name, chain[0], chain[-1])
    if not os.path.isfile(path):
        raise InputError(f"it includes {name}, which is missing. Put it beside the deck.")
    if any(map(path.samefile, chain)):
        raise InputError(f"{name} includes itself. Remove that INCLUDE.")
    return path
