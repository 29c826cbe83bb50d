"""The table of a sweep, which is also the record from which an interrupted one resumes."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

import msgspec

from ferel.errors import InputError, Notice
from ferel.files import decode
from ferel.text import Printable, aligned, figure, printable

_FORMULA = re.compile(r"['=+\-@\t\r]")  # a spreadsheet would run a cell that starts so


@dataclass(frozen=True)
class SweepRow:
    """One file, step and load factor. A row with an `error` has no figures."""

    file: str
    step: int | None
    load_factor: float
    failure_probability: float | None = None
    risk: float | None = None
    error: str | None = None
    max_stress: float | None = None
    warnings: str | None = None  # their codes
    steps: int | None = None  # that the file has
    inputs: str | None = None  # a digest of all that the row depends on

    def without(self, code: str) -> "SweepRow":
        codes = [other for other in (self.warnings or "").split() if other != code]
        return replace(self, warnings=" ".join(codes) or None)


@dataclass(frozen=True, repr=False)
class Sweep(Printable):
    """`rows` in the order of the files, steps and load factors; `reused` were not computed anew."""

    rows: tuple[SweepRow, ...]
    reused: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Plain data, the same as `ferel sweep --json` prints."""
        return {"rows": [asdict(row) for row in self.rows], "reused": self.reused}

    def summary(self) -> str:
        headings = "File|Step|Load factor|Failure probability|Peak stress|Warnings or error"
        table = [headings.split("|")]
        for r in self.rows:
            numbers = [f"{r.load_factor:g}", figure(r.failure_probability, 4), figure(r.max_stress)]
            remark = printable(r.error or r.warnings or "")
            table.append([printable(r.file), str(r.step or "-"), *numbers, remark])
        kept = f"\n{self.reused} rows were kept from the last run." if self.reused else ""
        return aligned(table) + kept


def as_csv(rows: Sequence[SweepRow]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(field.name for field in fields(SweepRow))
    for row in rows:
        writer.writerow(
            "'" + v if isinstance(v, str) and _FORMULA.match(v) else v for v in astuple(row)
        )
    return stream.getvalue().encode(errors="replace")


def saved_rows(path: Path | None) -> list[SweepRow]:
    """The good rows of an earlier run; none if the table has since been made unreadable."""
    try:
        records = csv.DictReader(io.StringIO(decode(path.read_bytes()))) if path else ()
        plain = [{k: v.removeprefix("'") or None for k, v in record.items()} for record in records]
        return [
            row for row in msgspec.convert(plain, list[SweepRow], strict=False) if not row.error
        ]
    except (OSError, InputError, csv.Error, AttributeError, msgspec.ValidationError):
        return []
