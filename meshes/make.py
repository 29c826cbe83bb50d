"""Mesh a window, a dome, a spinning annulus or a plate with gmsh, and solve it with CalculiX.

    python meshes/make.py window --thickness 2.4 --out my_window.frd

Needs `pip install gmsh`, and `ccx` on the path. Units are mm, MPa and tonnes. Each model is the
part with x ≥ 0 and y ≥ 0 (and z ≥ 0 for the annulus and the plate), in 10-node tets.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import gmsh
import numpy as np

FACES = [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)]  # CalculiX's P1 to P4 of a tet
QUARTER = np.pi / 2
CAD = gmsh.model.occ


def near(values, target):
    return np.abs(values - target) < 1e-5


def window(mesh, thickness=2.0):
    """Radius 55 on a ring of radius 50, under 0.5 MPa inside the ring."""
    disks = [(3, CAD.addCylinder(0, 0, 0, 0, 0, thickness, r, angle=QUARTER)) for r in (50, 55)]
    CAD.fragment(disks[:1], disks[1:])
    (x, y, z), tets = mesh()
    held = near(np.hypot(x, y), 50) & near(z, 0)
    return "403000, 0.24", held, pressure(tets, near(z, thickness) & (np.hypot(x, y) < 50.001), 0.5)


def dome(mesh, thickness=3.0, inside=20):
    """Inner radius 35, with 20 MPa inside. The base slides on a plane."""
    balls = [(3, CAD.addSphere(0, 0, 0, r, angle1=0, angle3=QUARTER)) for r in (35 + thickness, 35)]
    CAD.cut(balls[:1], balls[1:])
    (x, y, z), tets = mesh()
    return (
        "403000, 0.24",
        near(z, 0),
        pressure(tets, near(np.sqrt(x * x + y * y + z * z), 35), inside),
    )


def heated(mesh, thickness=3.0):
    """The dome with 10 MPa inside, from 700 °C at its tip to 100 °C at its base."""
    material, held, loads = dome(mesh, thickness, 10)
    x, y, z = current_mesh()[0]
    celsius = 100 + 600 * z * z / (x * x + y * y + z * z)
    material += "\n*EXPANSION, ZERO=21\n7.5e-6\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 21"
    heat = [f"{node}, {value:.3f}" for node, value in enumerate(celsius, 1)]
    return material, held, [*loads, "*TEMPERATURE", *heat, "*NODE FILE\nNT"]


def annulus(mesh, thickness=3.8):
    """Radii 6.35 and 41.275, at 90,000 rpm."""
    height = thickness / 2
    disks = [(3, CAD.addCylinder(0, 0, 0, 0, 0, height, r, angle=QUARTER)) for r in (41.275, 6.35)]
    CAD.cut(disks[:1], disks[1:])
    (_, _, z), _ = mesh()
    spin = f"ALL, CENTRIF, {(90_000 * np.pi / 30) ** 2:.1f}, 0, 0, 0, 0, 0, 1"
    return "289000, 0.219\n*DENSITY\n3.25e-9", near(z, 0), [spin]


def plate(mesh, thickness=4.0):
    """40 by 60, with a hole of radius 4, pulled along its length by 80 MPa."""
    box = [(3, CAD.addBox(0, 0, 0, 20, 30, thickness / 2))]
    CAD.cut(box, [(3, CAD.addCylinder(0, 0, 0, 0, 0, thickness, 4))])
    (_, y, z), tets = mesh()
    return "300000, 0.2", near(z, 0), pressure(tets, near(y, 30), -80)


def pressure(tets, loaded, value):
    on_face = loaded[tets[:, FACES]].all(axis=2)
    return [f"{cell + 1}, P{face + 1}, {value}" for cell, face in np.argwhere(on_face)]


def current_mesh():
    """(3, n) coordinates, and (cells, 10) nodes from 0 in CalculiX's order."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    order = np.argsort(tags)
    tets = np.searchsorted(tags[order], gmsh.model.mesh.getElementsByType(11)[1]).reshape(-1, 10)
    return coordinates.reshape(-1, 3)[order].T, tets[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]


def follow(size_field):
    """Take the sizes of the next mesh from a file that `ferel analyze --size-field` wrote."""
    gmsh.merge(str(size_field))
    field = gmsh.model.mesh.field.add("PostView")
    gmsh.model.mesh.field.setNumber(field, "ViewIndex", 0)
    gmsh.model.mesh.field.setAsBackgroundMesh(field)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)


def deck(model, size, *, uniform=False, size_field=None, **dimensions):
    """The CalculiX input for one of the models, with cells of about `size` mm.

    They are smaller on tight curves, unless they are `uniform`, and where a size field says so.
    """

    def mesh():
        CAD.synchronize()
        per_circle = 0 if uniform else 100 / size
        settings = {"MeshSizeMax": size, "MeshSizeFromCurvature": per_circle, "ElementOrder": 2}
        for name, value in settings.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        if size_field:
            follow(size_field)
        gmsh.model.mesh.generate(3)
        return current_mesh()

    gmsh.initialize()
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        material, held_in_z, loads = model(mesh, **dimensions)
        points, tets = current_mesh()
    finally:
        gmsh.finalize()
    held = [near(points[0], 0), near(points[1], 0), held_in_z]
    lines = [
        "*NODE, NSET=NODES",
        *(f"{i}, {x:.10e}, {y:.10e}, {z:.10e}" for i, (x, y, z) in enumerate(points.T, 1)),
        "*ELEMENT, TYPE=C3D10, ELSET=ALL",
        *(", ".join(map(str, [i, *nodes])) for i, nodes in enumerate(tets + 1, 1)),
        f"*MATERIAL, NAME=CERAMIC\n*ELASTIC\n{material}",
        "*SOLID SECTION, ELSET=ALL, MATERIAL=CERAMIC\n*STEP\n*STATIC\n*BOUNDARY",
        *(f"{node + 1}, {axis + 1}, {axis + 1}" for axis, node in np.argwhere(held)),
        "*DLOAD",
        *loads,
        "*EL FILE\nS\n*END STEP\n",
    ]
    return "\n".join(lines)


def solve(text, out):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(text)
        run = subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, text=True)
        if run.returncode or "*ERROR" in run.stdout:
            raise SystemExit(f"CalculiX failed:\n{run.stdout[-2000:]}")
        shutil.copyfile(Path(folder, "job.frd"), out)


def main():
    models = {model.__name__: model for model in (window, dome, heated, annulus, plate)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", choices=models)
    parser.add_argument("--out", type=Path, required=True, help="the .frd file to write")
    parser.add_argument("--size", type=float, default=2.5, help="of the cells, in mm")
    parser.add_argument("--thickness", type=float, help="of the part, in mm")
    arguments = parser.parse_args()
    if not shutil.which("ccx"):
        parser.error("CalculiX's ccx is not on the path")
    dimensions = {} if arguments.thickness is None else {"thickness": arguments.thickness}
    if min(arguments.size, *dimensions.values(), 1) <= 0:
        parser.error("the size and the thickness must be positive")
    solve(deck(models[arguments.model], arguments.size, **dimensions), arguments.out)


if __name__ == "__main__":
    main()
