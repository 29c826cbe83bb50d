"""`ferel.info`: what a result file holds, and a command to start from."""

import os
import shlex
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ferel.checks.cuts import pulled_planes
from ferel.checks.inputs import materials_in
from ferel.errors import InputError, Notice, concerning, listing
from ferel.field.domain import peak_of_rows
from ferel.field.field import AXES, StressField, marked
from ferel.field.loading import Loading
from ferel.field.part import Part
from ferel.field.selection import Selection
from ferel.field.shells import thickened
from ferel.files import FilePath
from ferel.readers import formats, load, read, tensors
from ferel.readers.assembly import assemble, element_of, material_cells
from ferel.readers.model import Model
from ferel.readers.request import Request
from ferel.text import Printable, aligned, figure, printable
from ferel.units import Units, known_dimension, unit_in_heading

_MOST_SHEAR = 0.1  # of the pull: the solver's own error on a plane of symmetry


@dataclass(frozen=True, repr=False)
class Inventory(Printable):
    """The content of a file, in its own units. `problem` is why it cannot be analysed as it is."""

    file: str | None
    solver: str | None = None
    steps: tuple[str, ...] = ()
    step: int = 1
    stress_arrays: tuple[str, ...] = ()
    stress: str | None = None
    order: tuple[str, ...] = ()
    order_from: str | None = None
    cells: dict[str, int] | None = None
    skipped: dict[str, int] | None = None
    regions: tuple[str, ...] = ()
    extent: dict[str, list[float]] | None = None
    max_stress: float | None = None
    mirrors: tuple[str, ...] = ()
    hint: str = ""
    problem: str | None = None
    command: str = ""
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Plain data, the same as `ferel info --json` prints."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    def summary(self) -> str:
        steps = [f"{i} ({label})" if label else str(i) for i, label in enumerate(self.steps, 1)]
        order = f"{self.stress}: {' '.join(self.order)} (order from {self.order_from})"
        rows = {
            "File": f"{self.file or 'in memory'}" + f", from {self.solver}" * bool(self.solver),
            "Steps": listing(steps if len(steps) < 9 else [*steps[:4], "…", *steps[-2:]]),
            "Stress arrays": listing(self.stress_arrays) or "none",
            "Stress taken": order if self.stress else "",
            "Cells": listing(f"{count:,} {name}" for name, count in (self.cells or {}).items()),
            "Left out": listing(
                f"{count:,} {name}" for name, count in (self.skipped or {}).items()
            ),
            "Regions": listing(self.regions, 40) or "none",
            "Extent": listing(
                f"{a} {low:.6g} to {high:.6g}" for a, (low, high) in (self.extent or {}).items()
            ),
            "Peak stress": f"{figure(self.max_stress, 7)} at step {self.step}" * bool(self.stress),
            "Likely cuts": f"{listing(self.mirrors)}; drop any that is a support or a loaded end"
            if self.mirrors
            else "none seen" * bool(self.stress),
            "Note": self.hint,
            "Problem": self.problem or "",
        }
        table = aligned([[label, printable(text)] for label, text in rows.items() if text])
        advice = "Put in your own units and modulus, check the rest, and try:"
        return f"{table}\n\n{advice}\n  {printable(self.command)}"


def _likely_mirrors(field: StressField) -> tuple[str, ...]:
    """Planes at the model's bounds that are pulled across and not sheared."""
    if field.dim == 0 or field.gaps:
        return ()
    shells = any(block.top is not None for block in field.blocks)
    part, found = (
        Part(
            Selection(thickened(field, 1e-3 * np.ptp(field.bounds)) if shells else field),
            Loading.of([field]),
        ),
        {},
    )
    for plane in pulled_planes(part.field, part.all_skins()):
        axis = int(np.abs(plane.normal).argmax())
        at_bound = np.isclose(
            abs(plane.offset),
            np.abs(field.bounds[:, axis]),
            1e-4,
            1e-5 * np.abs(field.bounds).max(),
        ).any()
        if (
            plane.mirror
            and at_bound
            and plane.shear < _MOST_SHEAR
            and (axis not in found or not plane.offset)
        ):
            found[axis] = plane.mirror
    return tuple(found.values())


def _of_field(found: Inventory, field: StressField) -> Inventory:
    source, rows = (
        field.source,
        [r for b in field.blocks for r in (b.stress_nodes, b.top) if r is not None],
    )
    return replace(
        found,
        step=source.step,
        stress=source.stress,
        order=source.order,
        order_from=source.order_from,
        cells=field.cell_counts if field.dim else {"table rows": len(field.stress)},
        max_stress=peak_of_rows(field.stress, marked(len(field.stress), rows))[0],
        mirrors=_likely_mirrors(field),
        warnings=field.warnings + tuple(materials_in(field)),
    )


def _of_model(model: Model, request: Request) -> tuple[Inventory, StressField | None]:
    cells, skipped = material_cells(model)
    counts: dict[str, int] = {}
    for group in cells:
        name = element_of(group)[0].name
        counts[name] = counts.get(name, 0) + len(group.nodes)
    points = model.points[np.unique(np.concatenate([group.nodes.ravel() for group in cells]))]
    arrays = [a for a in tensors.candidates(model.arrays) if tensors.named_like_stress(a.name)]
    own = [model.stress_name] * any(group.stress is not None for group in cells)
    found = Inventory(
        request.file,
        model.solver,
        tuple(step.label for step in model.steps),
        stress_arrays=tuple(dict.fromkeys([*model.stress_names, *own, *(a.name for a in arrays)])),
        cells=counts,
        skipped=skipped,
        regions=(*model.regions, *model.node_sets),
        extent={a: [float(x.min()), float(x.max())] for a, x in zip(AXES, points.T, strict=False)},
        hint=model.hint,
    )
    written = (unit_in_heading(name)[1] for a in arrays for name in (a.name, *a.components))
    unit = next((u for u in written if u and known_dimension(u) == "stress"), request.units.stress)
    try:
        field = assemble(model, replace(request, units=Units(request.units.length, unit)))
    except InputError as error:
        return replace(found, problem=str(error)), None
    return _of_field(found, field), field


def info(
    source: object,
    *,
    step: int | None = None,
    stress: str | None = None,
    order: str | None = None,
    geometry: FilePath | None = None,
) -> Inventory:
    """What a file, a pyvista grid or a meshio.Mesh holds. Keywords are as for `ferel.read`."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    file, units = str(path) if path else None, Units("mm", "MPa")  # no figure here depends on them
    with concerning(path):
        if formats.format_of(path or source) == "table":
            rows = read(source, "mm,MPa", step=step, stress=stress)
            hint = "Units in headings were turned into mm and MPa."
            found = Inventory(file, steps=("",), stress_arrays=(rows.source.stress,), hint=hint)
            field: StressField | None = rows
            found = _of_field(found, rows)
        else:
            mesh = Path(geometry) if geometry else None
            request = Request(units, file, step, stress, order, geometry=mesh, partial=True)
            found, field = _of_model(load(path or source, request), request)

    flags: list[tuple[str, object]] = [
        ("--units", "mm,MPa"),
        ("--geometry", geometry),
        ("--order", order),
    ]
    flags += [("--step", found.step * (len(found.steps) > 1)), ("--stress", stress)]
    mirrors = found.mirrors
    if field is None:
        several = len(found.stress_arrays) > 1 and not stress
        flags += [("--stress", found.stress_arrays[0]) if several else ("--stress-table", "TABLE")]
    elif field.flat_axis is not None and "axisym" in found.hint.lower():
        flags, mirrors = [*flags, ("--axisymmetric", "y")], [m for m in mirrors if m[0] == "y"]  # type: ignore[assignment]
    elif field.flat_axis is not None or any(
        b.top is not None and b.thickness is None for b in field.blocks
    ):
        flags += [("--thickness", "1mm")]
        if field.flat_axis is not None and np.nanmax(
            np.abs(field.stress[:, field.flat_axis])
        ) > 0.1 * np.nanmax(np.abs(field.stress)):
            flags += [("--plane-strain", True)]
        choices = "A flat model needs --thickness, --plane-strain with it, or --axisymmetric."
        found = replace(found, hint=f"{found.hint} {choices * (field.dim == 2)}".strip())
    flags += [("--mirror", mirror) for mirror in mirrors]
    kinds = field.blocks[0].sizes if field and field.dim == 0 else ("surface", "volume")
    flags += [(f"--{kind}", "m=10") for kind in kinds]
    name = f"./{file}" if (file or "").startswith("-") else file or "FILE"
    words = [
        word
        for flag, value in flags
        if value
        for word in (flag, str(value))[: 1 + (value is not True)]
    ]
    return replace(found, command=shlex.join(["ferel", "analyze", name, *words]))
