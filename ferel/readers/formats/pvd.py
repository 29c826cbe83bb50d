"""The files that only name other VTK files: .pvd for steps and parts, .pvtu for pieces.

VTK's own readers go on without a piece that is missing, so the lists are read here.
"""

import html
import mmap
import re
from pathlib import Path
from xml.etree import ElementTree

from ferel.errors import InputError
from ferel.readers import tensors
from ferel.readers.model import Step
from ferel.readers.request import Request

_NAME = re.compile(rb"""Name=["']([^"'<>]*)""")


def _entries(path: Path, tag: str) -> list[ElementTree.Element]:
    try:
        entries = list(ElementTree.parse(path).iter(tag))
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path.name} is not whole XML ({error}). It is truncated or damaged: check that the "
            "solver finished."
        ) from None
    if not entries:
        raise InputError(f"{path.name} lists no files.")
    return entries


def _named(index: Path, name: str | None) -> Path:
    path = index.parent / (name or "").replace("\\", "/")
    if not path.is_file() or not path.stat().st_size:
        raise InputError(
            f"its piece '{name or ''}' is missing or empty. Keep all the files that {index.name} "
            "names with it, as the solver wrote them."
        )
    return path


def _pieces(path: Path) -> list[Path]:
    if path.suffix.lower() != ".pvtu":
        return [path]
    return [_named(path, piece.get("Source")) for piece in _entries(path, "Piece")]


def _has_stress(path: Path, request: Request) -> bool:
    """From the names of the arrays, without parsing their values. True if in doubt."""
    for piece in _pieces(path):
        with piece.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            if b"</VTKFile>" not in text[-200:]:
                return True
            header = text.find(b"<AppendedData")
            names = _NAME.findall(text, 0, header if header > 0 else len(text))
        if tensors.mentioned([html.unescape(n.decode(errors="replace")) for n in names], request):
            return True
    return False


def _parts(path: Path, entries: list[ElementTree.Element], request: Request) -> list[Path]:
    """FEniCS lists a part once for its mesh and once for each field."""
    parts: dict[tuple, list[Path]] = {}
    for entry in entries:
        key = tuple(entry.get(word) for word in ("part", "group", "name"))
        parts.setdefault(key, []).append(_named(path, entry.get("file")))
    found = []
    for key, files in parts.items():
        if len(files) > 1 and key[0] is not None:
            files = [file for file in files if _has_stress(file, request)] or files[:1]
        found += files
    return found


def files(path: Path, request: Request) -> tuple[list[Path], list[Step]]:
    """The files that make up the requested step, and all the steps."""
    if path.suffix.lower() != ".pvd":
        return _pieces(path), [Step()]
    times: dict[float | None, list[ElementTree.Element]] = {}
    for entry in _entries(path, "DataSet"):
        time = entry.get("timestep")
        times.setdefault(float(time) if time else None, []).append(entry)
    if None in times and len(times) > 1:
        raise InputError("only some of its files have a timestep. Give the file that you want.")
    steps = [Step() if time is None else Step(f"time {time:g}", time=time) for time in times]
    entries, taken = list(times.values()), request.step_of(len(steps))
    if request.step is None and len(steps) > 1:  # the series may go on with other fields
        for last in range(len(steps), 0, -1):
            if any(_has_stress(p, request) for p in _parts(path, entries[last - 1], request)):
                steps, taken = steps[:last], last
                break
    parts = _parts(path, entries[taken - 1], request)
    return [piece for part in parts for piece in _pieces(part)], steps
