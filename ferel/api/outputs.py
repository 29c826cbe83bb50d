"""The files that an analysis writes. Their libraries are slow to import, so each waits its turn."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ferel.api.fitting import fit
from ferel.coupons.fit import Fit
from ferel.design.confidence import Draws
from ferel.files import PICTURES, digest, write_all
from ferel.flaws.population import flaws_in
from ferel.material.material import Row, Selection
from ferel.risk.result import Result
from ferel.text import texts

SUFFIXES = {"map": (".vtu",), "picture": PICTURES, "plot": PICTURES, "report": (".html",)}
_REPEATABLE = {"mirrors": "mirror", "region": "region", "exclude": "exclude"}


def command(source: object, keywords: Mapping[str, Any]) -> str:
    """The command line that does what these keywords of `ferel.analyze` do."""
    name = str(source) if isinstance(source, str | os.PathLike) else "FILE"
    words = ["ferel", "analyze", f"./{name}" if name.startswith("-") else name]
    for key, value in keywords.items():
        flag = "--" + _REPEATABLE.get(key, key).replace("_", "-")
        if key == "flaws":
            words += [
                word for flaws in flaws_in(value) for word in (f"--{flaws.kind}", flaws.as_flag())
            ]
        elif isinstance(value, bool):
            words += [flag] * value
        else:
            values = texts(value) if key in _REPEATABLE else [",".join(texts(value))]
            words += [
                w for v in values for w in ([f"{flag}={v}"] if v.startswith("-") else [flag, v])
            ]
    return shlex.join(words)


def _refitted(row: Row) -> Fit:
    assert row.coupons and row.flaws.ref
    sample, ref = row.sample, row.flaws.ref
    sizes: dict[str, Any] = {}
    if sample.sizes is not None:
        sizes = {"sizes": sample.sizes * ref.value, "size_unit": ref.unit, "ref": ref}
    origin = np.where(sample.failed, row.flaws.name or "all", "survived").tolist()
    return fit(sample.strengths, row.coupons.unit, origin=origin, **sizes)


def write(
    outputs: Mapping[str, Path],
    result: Result,
    draws: Draws | None,
    material: Selection,
    invocation: str,
    inputs: list[Path],
) -> None:
    contents = {}
    if "map" in outputs:
        from ferel.report import riskmap

        contents["map"] = riskmap.vtu(result)
    if outputs.keys() - {"map"}:
        from ferel.report import curves, design_report, figures, picture

        if "picture" in outputs:
            contents["picture"] = figures.encode(picture.draw(result), outputs["picture"].suffix)
        if "plot" in outputs:
            drawn = next(iter(curves.of_result(result, draws).values()))()
            contents["plot"] = figures.encode(drawn, outputs["plot"].suffix)
        if "report" in outputs:
            fits = [_refitted(row) for row in material.rows if row.coupons]
            hashes = {str(path): digest(path) for path in inputs}
            contents["report"] = design_report.page(result, draws, fits, invocation, hashes)
    write_all({outputs[key]: content for key, content in contents.items()})
