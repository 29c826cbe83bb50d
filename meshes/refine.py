"""Refine a plate with a hole where ferel says, with gmsh and CalculiX, until it no longer warns.

python meshes/refine.py
"""

import tempfile
from pathlib import Path

import make

import ferel

COARSEST = 4.0  # mm
FLAWS = ferel.Flaws.surface(m=10, sigma0="500 MPa", ref="1 mm^2")


def analyse(deck, folder):
    """Prints the result, leaves sizes.pos in the folder, and says whether the mesh will do."""
    make.solve(deck, folder / "plate.frd")
    field = ferel.read(folder / "plate.frd", units="mm,MPa")
    result = ferel.analyze(
        field,
        FLAWS,
        mirrors=["x=0", "y=0", "z=0"],
        exclude="y=30",  # the loaded end
        size_field=folder / "sizes.pos",
        check=False,
    )
    low, high = result.failure_probability_mesh_range
    print(
        f"{field.cell_counts['tet10']:6} cells: Pf = {result.failure_probability:.4f}, "
        f"and may be {low:.4f} to {high:.4f}"
    )
    return not any(warning.code == "coarse-mesh" for warning in result.warnings)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), None
        print("Where ferel says:")
        for _ in range(6):
            if analyse(make.deck(make.plate, COARSEST, uniform=True, size_field=sizes), folder):
                break
            sizes = folder / "sizes.pos"
        print("Everywhere alike:")
        for level in range(8):
            if analyse(make.deck(make.plate, COARSEST / 1.4**level, uniform=True), folder):
                break


if __name__ == "__main__":
    main()
