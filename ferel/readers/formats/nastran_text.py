"""The INCLUDE statements of a Nastran deck. They are followed here, and not by pyNastran, so that
a deck's files are known without that library."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ferel.readers.formats.includes import included, place_of, reached

# A name in quotes may go on over several lines.
_INCLUDE = re.compile(r"""(?i)\n[ \t]*INCLUDE[ \t]*('[^']*'|"[^"]*"|[^\n$]*)[^\n]*""")
_SYMBOL = re.compile(r"^\$?(\w{2,}):")


def _split(path: Path) -> list[str]:
    """Text and the names of included files in turn."""
    pieces = _INCLUDE.split("\n" + path.read_text("latin-1"))
    pieces[1::2] = map(_name, pieces[1::2])
    return pieces


def _name(written: str) -> str:
    """SYMBOL:file is in the folder that the environment gives for SYMBOL."""
    lines = written.strip().strip("'\"").split("\n")
    name = "".join(line.partition("$")[0].strip() for line in lines)
    return _SYMBOL.sub(lambda m: f"{os.environ[m[1]]}/" if m[1] in os.environ else m[0], name)


def whole_text(*chain: Path) -> Iterator[str]:
    """The last of a chain of decks, with the files that it includes put in place."""
    for i, piece in enumerate(_split(chain[-1])):
        if i % 2:
            yield from whole_text(*chain, included(piece, chain))
        else:
            yield piece


def companions(path: Path) -> list[Path]:
    return reached(path, lambda deck: (place_of(name, path, deck) for name in _split(deck)[1::2]))
