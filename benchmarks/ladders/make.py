"""Solve parts on ever finer meshes, and list each result's risk beside the true one.

    python -m benchmarks.ladders.make FOLDER [PART…]

Needs `pip install gmsh`, and `ccx` on the path. FOLDER/truth.csv has a row for each file and
Weibull modulus. Rows with the same part, solver, cell and stress are one ladder.

Two kinds of ladder do not tend to the truth. Stress averaged across a joint stays wrong on the
joint's surface, and CAX4 cells stay a little stiff in bending, since CalculiX never refines the
2° wedge that it makes of them.
"""

import argparse
import csv
import json
from pathlib import Path

import gmsh
import numpy as np

import ferel

from . import calculix, derive, meshing, more_parts, parts, scikit
from .model import STRENGTH

PARTS = parts.PARTS + more_parts.PARTS
RTOL = 1e-3
# The columns `solver` and `stress`, by the form of a file.
FORMS = {
    "plain": ("calculix", "averaged"),
    "shell": ("derived-shell", "averaged"),
    "corners": ("derived-corners", "averaged"),
    "per-cell": ("derived", "per-cell"),
    "unaveraged": ("derived", "unaveraged"),
    "projected": ("derived", "projected"),
    "skfem-unaveraged": ("scikit-fem", "unaveraged"),
    "skfem-projected": ("scikit-fem", "projected"),
}


def levels(cell):
    """How many times finer each rung is than the part's coarsest size."""
    family, nodes, order = meshing.describe(cell)
    if family == "S":
        return (1, 1.6, 2.5, 4) if order == 2 else (1, 2, 3.5, 6)
    if family != "C3D":
        return (1, 2, 4, 8) if order == 2 else (2, 4, 8, 16)
    if nodes in (4, 10):
        return (1, 1.6, 2.5, 4) if order == 2 else (1.5, 2.5, 4, 6)
    return (1, 2, 3, 5) if order == 2 else (1, 2, 4, 8)


def options(part, cell):
    axisymmetric = cell.startswith("CAX")
    mirrors = [f"{axis}=0" for axis in part.mirrors if axis == "y" or not axisymmetric]
    found = {"mirrors": mirrors} if mirrors else {}
    return found | ({"axisymmetric": "y"} if axisymmetric else {}) | part.options


def risks(part, cell, path, rtol=RTOL):
    """A row of the surface and volume risks for each modulus."""
    flaws = [
        kind(m, f"{STRENGTH} MPa", ref)
        for m in part.moduli
        for kind, ref in ((ferel.Flaws.surface, "1 mm^2"), (ferel.Flaws.volume, "1 mm^3"))
    ]
    result = ferel.analyze(
        path, flaws, units="mm,MPa", rtol=rtol, check=False, **options(part, cell)
    )
    return np.reshape([population.risk for population in result.populations], (-1, 2))


def truth(part, folder):
    """The true risks, and for each modulus their change from a mesh twice as coarse."""
    if part.exact:
        return np.array([part.exact(m) for m in part.moduli]), np.zeros(len(part.moduli))
    cell, found = part.fine[0], []
    for name, level in (("check", 0.5), ("fine", 1)):
        path = folder / "truths" / f"{part.name}_{name}.frd"
        mesh = meshing.generate(part, cell, level, fine=True)
        calculix.solve(calculix.deck(part, mesh, cell), path)
        found.append(risks(part, cell, path, RTOL / 10))
    return found[1], np.abs(found[0] / found[1] - 1).max(axis=1)


def rungs(part, folder):
    """Writes each result, and yields its path, cell, form and cell size."""
    for ladder in part.cells.split():
        cell, *forms = ladder.split("+")
        for level in levels(cell):
            size = f"{part.size / level:.3g}"
            path = folder / f"{part.name}_{cell}_{size.replace('.', 'p')}.frd"
            mesh = meshing.generate(part, cell, level)
            try:
                calculix.solve(calculix.deck(part, mesh, cell), path)
            except RuntimeError as error:  # a coarse curved cell may be inside out
                print(error)
                continue
            yield path, cell, "plain", size
            for form in forms:
                derived = path.with_name(f"{path.stem}_{form}.vtu")
                solver, stress = FORMS[form]
                if solver == "scikit-fem":
                    scikit.solve(part, mesh, stress).save(derived)
                else:
                    derive.convert(part, mesh, path, form).save(derived)
                yield derived, cell, form, size


def rows(part, folder):
    true, errors = truth(part, folder)
    for path, cell, form, size in rungs(part, folder):
        ratios = risks(part, cell, path) / true
        for k, m in enumerate(part.moduli):
            yield {
                "file": path.name,
                "part": part.name,
                "solver": FORMS[form][0],
                "cell": cell,
                "stress": FORMS[form][1],
                "size": size,
                "options": json.dumps(options(part, cell)),
                "m": m,
                "true_surface_risk": f"{true[k, 0]:.5g}",
                "true_volume_risk": f"{true[k, 1]:.5g}",
                "surface_ratio": f"{ratios[k, 0]:.4g}",
                "volume_ratio": f"{ratios[k, 1]:.4g}",
                "truth_error": f"{errors[k]:.2g}",
            }


def update(table, part, new):
    """Replaces one part's rows in one move, since the table may be in use."""
    old = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    draft = table.with_suffix(".tmp")
    with draft.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(new[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows([row for row in old if row["part"] != part.name] + new)
    draft.replace(table)


def main():
    named = {part.name: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(named)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(named):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    (arguments.folder / "truths").mkdir(parents=True, exist_ok=True)
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    for name in arguments.parts or named:
        new = list(rows(named[name], arguments.folder))
        update(arguments.folder / "truth.csv", named[name], new)
        print(f"{name}: {len({row['file'] for row in new})} files", flush=True)
    gmsh.finalize()


if __name__ == "__main__":
    main()
