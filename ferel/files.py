"""Care with users' files: inputs in any encoding, and outputs whole or not at all."""

import codecs
import hashlib
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ferel.errors import InputError

FilePath = str | os.PathLike[str]
PICTURES = (".png", ".svg", ".pdf")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def require_file(path: Path, largest: float = float("inf")) -> None:
    """Refuse a path that is not a readable file of 1 to `largest` bytes."""
    try:
        if not path.is_file():
            problem = "this is not a file" if path.exists() else "no such file"
            raise InputError(f"{path}: {problem}. Check the path.")
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not size:
        raise InputError(f"{path}: the file is empty. Write or copy it again.")
    if size > largest:
        raise InputError(
            f"{path}: the file has {size / 1e6:.3g} MB, and the limit is {largest / 1e6:g} MB."
        )


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def decode(raw: bytes) -> str:
    """Text from UTF-8 or UTF-16, marked or not, or from a Windows code page; lines end in \\n."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:400].count(0) > len(raw[:400]) // 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"it is not valid {encoding}: truncated, or not text.") from None
        text = raw.decode(_code_page(raw), errors="replace")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file. Save it as CSV or .xlsx.")
    return text


def _code_page(raw: bytes) -> str:
    """Western text has lone accents, too few to detect; other scripts have whole words."""
    words = b"\n".join(re.findall(rb"[^\n]*[\x80-\xff]{3}[^\n]*", raw[:20_000]))
    if words:
        from charset_normalizer import from_bytes

        if best := from_bytes(words).best():
            return best.encoding
    return "cp1252"


def _same(path: Path, other: object) -> bool:
    exist = os.path.exists(path) and os.path.exists(str(other))
    return path.samefile(str(other)) if exist else path.resolve() == Path(str(other)).resolve()


def check_outputs(
    paths: Mapping[str, Any], suffixes: Mapping[str, Sequence[str]], inputs: Iterable[object]
) -> dict[str, Path]:
    """The outputs that are asked for, among `paths`. Bad ones are refused before any work."""
    outputs = {key: Path(paths[key]) for key in suffixes if paths.get(key) is not None}
    for key, path in outputs.items():
        if path.suffix.lower() not in suffixes[key]:
            raise InputError(
                f"{path}: the {key} file's name must end in {' or '.join(suffixes[key])}."
            )
        if not os.path.isdir(path.parent) or os.path.isdir(path):
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
        if any(_same(path, source) for source in inputs if source):
            raise InputError(f"{path}: this is an input, and is never replaced. Use another name.")
        if any(_same(path, other) for name, other in outputs.items() if name != key):
            raise InputError(f"{path}: two outputs have this name. Give each its own.")
    return outputs


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which becomes `path` once the writing has succeeded."""
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix.lower()}")
    try:
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_all(contents: Mapping[Path, bytes]) -> None:
    """No file takes its place until all are written."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(_replacing(path)).write_bytes(content)
