"""Write a CalculiX deck for a meshed part, solve it, and read the displacements."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .meshing import TYPES, describe, gauss, shapes
from .model import CERAMIC, DENSITY, EXPANSION, METAL, plane

SLICE = 0.02  # CalculiX solves a flat model as a slab, which is in plane stress only if thin


def forces(mesh, family, tractions):
    """Consistent nodal forces. A shell carries the tractions of both its faces."""
    total = np.zeros_like(mesh.points)
    for where, traction in tractions:
        loaded = where(*mesh.points.T) | (family == "S")
        for kind, faces in mesh.faces.items():
            faces = faces[loaded[faces].all(axis=1)]
            places, weights = gauss(kind)
            values, slopes = shapes(kind, places)
            x, y, z = np.einsum("qn,fni->ifq", values, mesh.points[faces])
            u, v, _ = np.einsum("qnj,fni->jfqi", slopes, mesh.points[faces])
            if family in ("C3D", "S"):
                area = np.linalg.norm(np.cross(u, v), axis=2)
            else:
                area = np.linalg.norm(u, axis=2) * (2 * np.pi * x if family == "CAX" else SLICE)
            for axis, component in enumerate(traction(x, y, z)):
                np.add.at(total[:, axis], faces, (component * area * weights) @ values)
    return total


def is_metal(part, mesh, rows):
    return part.metal(*mesh.points.T)[rows].all(axis=1) if part.metal else np.zeros(len(rows), bool)


def cell_lines(part, mesh, cell):
    family, nodes, _ = describe(cell)
    section = {"S": "SHELL"}.get(family, "SOLID")
    thickness = {"S": [f"{part.wall}"], "CPS": [f"{SLICE}"], "CPE": [f"{SLICE}"]}.get(family, [])
    materials = {"CERAMIC": CERAMIC, "METAL": METAL} if part.metal else {"CERAMIC": CERAMIC}
    lines, number = [], 0
    for name, (modulus, poisson) in materials.items():
        for kind, rows in mesh.cells.items():
            rows = rows[is_metal(part, mesh, rows) == (name == "METAL")][:, TYPES[kind][1]]
            # Wedges on an axis, and triangles left among quads, take the plain cell of their shape.
            label = cell if rows.shape[1] == nodes else f"{family}{rows.shape[1]}"
            lines.append(f"*ELEMENT, TYPE={label}, ELSET={name}")
            for row in rows + 1:
                number += 1
                words = [str(word) for word in (number, *row)]
                lines.append(",\n".join(",".join(w) for w in (words[:16], words[16:]) if w))
        lines += [f"*MATERIAL, NAME={name}", f"*ELASTIC\n{modulus}, {poisson}"]
        lines += [f"*EXPANSION\n{EXPANSION}", f"*DENSITY\n{DENSITY}"]
        lines += [f"*{section} SECTION, ELSET={name}, MATERIAL={name}", *thickness]
    return lines


def deck(part, mesh, cell):
    family = describe(cell)[0]
    axes = "xyz" if family in ("C3D", "S") else "xy"
    heated = any(step.heat for step in part.steps)
    lines = ["*NODE, NSET=NODES"]
    lines += [f"{i},{x:.10e},{y:.10e},{z:.10e}" for i, (x, y, z) in enumerate(mesh.points, 1)]
    lines += [*cell_lines(part, mesh, cell), "*BOUNDARY"]
    # A whole shell does not move across its planes of symmetry either.
    planes = "xz" if part.midline else part.mirrors
    for where, held in [*part.holds, *((plane(axis, 0), axis) for axis in planes)]:
        nodes = np.flatnonzero(where(*mesh.points.T)) + 1
        lines += [f"{n},{k},{k}" for k, axis in enumerate(axes, 1) if axis in held for n in nodes]
    if heated:
        lines.append("*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0")
    for step in part.steps:
        lines.append("*STEP\n*STATIC")
        if step.tractions:
            force = forces(mesh, family, step.tractions)[:, : len(axes)]
            lines.append("*CLOAD, OP=NEW")
            lines += [f"{n + 1},{k + 1},{force[n, k]:.9e}" for n, k in np.argwhere(force)]
        if step.spin:
            lines.append(f"*DLOAD, OP=NEW\nCERAMIC, CENTRIF, {step.spin**2:.1f}, 0, 0, 0, 0, 1, 0")
        if step.heat:
            lines.append("*TEMPERATURE")
            lines += [f"{n},{t:.5f}" for n, t in enumerate(step.heat(*mesh.points.T), 1)]
        output = "3D" if family in ("C3D", "S") else "2D"
        lines += [f"*NODE FILE, OUTPUT={output}", "U, NT" if heated else "U"]
        lines.append("*EL FILE\nS, NOE\n*END STEP\n")
    return "\n".join(lines)


def solve(text, out):
    """Keeps the deck beside the result, so as not to solve it again."""
    kept = out.with_suffix(".inp")
    if out.exists() and kept.exists() and kept.read_text() == text:
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(text)
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        run = subprocess.run(
            ["ccx", "job"], cwd=folder, env=one_thread, capture_output=True, text=True
        )
        if run.returncode or "*ERROR" in run.stdout:
            raise RuntimeError(f"CalculiX failed on {out.name}:\n{run.stdout[-300:]}")
        shutil.copyfile(Path(folder, "job.frd"), out)
    kept.write_text(text)


def displacements(path):
    block = path.read_text().split(" -4  DISP")[1].split("\n -3")[0]
    rows = [row for row in block.splitlines() if row.startswith(" -1")]
    return np.array([[float(row[k : k + 12]) for k in (13, 25, 37)] for row in rows])
