"""Shape a ceramic bar for the least mass at a target Pf, with scikit-fem, scipy and ferel.

pip install scikit-fem
python meshes/optimise.py

The bar is in three-point bending, in plane stress. The model is its right half, in mm, N and MPa,
and the unknowns are its depths at a few stations.
"""

import numpy as np
import pyvista
import skfem
from scipy.optimize import minimize
from skfem.helpers import ddot, sym_grad
from skfem.models.elasticity import linear_stress

import ferel

HALF_SPAN, WIDTH, FORCE = 60.0, 4.0, 200.0
THINNEST = 2.0  # so that there is something to rest on the supports
YOUNG, POISSON = 380e3, 0.22
FLAWS = ferel.Flaws.volume(m=10, sigma0="500 MPa", ref="1 mm^3")
TARGET = 1e-4

hooke = linear_stress(YOUNG * POISSON / (1 - POISSON**2), YOUNG / (2 + 2 * POISSON))
ELEMENT = skfem.ElementVector(skfem.ElementQuad2())
AT_NODES = (skfem.ElementQuad2.doflocs.T, np.ones(9))  # a "quadrature" that samples the nodes
COMPONENTS = {0: (0, 0), 1: (1, 1), 3: (0, 1)}  # of ferel's xx yy zz xy yz xz


@skfem.BilinearForm
def stiffness(u, v, _):
    return WIDTH * ddot(hooke(sym_grad(u)), sym_grad(v))


class Bar:
    """The finite-element model for one set of depths, with so many cells along and across."""

    def __init__(self, depths, cells):
        x, y = np.linspace(0, HALF_SPAN, cells[0] + 1), np.linspace(-0.5, 0.5, cells[1] + 1)
        plain = skfem.MeshQuad.init_tensor(x, y)
        x, y = plain.p
        depth = np.interp(x, np.linspace(0, HALF_SPAN, len(depths)), depths)
        mesh = skfem.MeshQuad(np.array([x, y * depth]), plain.t)
        self.basis = skfem.Basis(mesh, ELEMENT, intorder=4)
        self.nodal = skfem.Basis(mesh, ELEMENT, quadrature=AT_NODES)
        self.sizes = self.basis.dx.sum(axis=1)
        self.points = self.basis.doflocs[:, ::2].T  # each node has two unknowns
        self.cells = self.basis.element_dofs[::2].T // 2
        self.sharing = np.bincount(self.cells.ravel())[:, None]

    def solve(self, load):
        middle, end = (np.flatnonzero(np.isclose(self.points[:, 0], x)) for x in (0, HALF_SPAN))
        held = np.concatenate([2 * middle, 2 * end + 1])
        return skfem.solve(*skfem.condense(stiffness.assemble(self.basis), load, D=held))

    def load(self):
        """Half the force, spread over the middle section as a beam's shear is."""
        section = self.basis.boundary(lambda x: np.isclose(x[0], 0))
        depth = 2 * self.points[np.isclose(self.points[:, 0], 0), 1].max()
        form = skfem.LinearForm(lambda v, w: (1 - (2 * w.x[1] / depth) ** 2) * v[1])
        return -0.75 * FORCE / depth * form.assemble(section)

    def stress(self, displacement):
        """(nodes, 6), averaged over the cells that share each node."""
        tensors = hooke(sym_grad(self.nodal.interpolate(displacement)))
        sums = np.zeros((len(self.points), 6))
        for column, place in COMPONENTS.items():
            np.add.at(sums[:, column], self.cells, tensors[place])
        return sums / self.sharing

    def adjoint_load(self, gradient):
        """d risk / d displacement from d risk / d stress: the transpose of `stress`."""
        shares = (gradient / self.sharing)[self.cells]

        @skfem.LinearForm
        def form(v, _):
            tensors = hooke(sym_grad(v))
            total = sum(shares[..., c] * tensors[place] for c, place in COMPONENTS.items())
            return total / self.nodal.dx  # a sum over the nodes, and no integral

        return form.assemble(self.nodal)

    def work(self, displacement, other):
        """other · K · displacement, without assembling K."""
        strain, virtual = (sym_grad(self.basis.interpolate(u)) for u in (displacement, other))
        return WIDTH * (ddot(hooke(strain), virtual) * self.basis.dx).sum()

    def analyze(self, displacement):
        points = np.pad(self.points, [(0, 0), (0, 1)])
        grid = pyvista.UnstructuredGrid({pyvista.CellType.BIQUADRATIC_QUAD: self.cells}, points)
        grid["stress"] = self.stress(displacement)
        return ferel.analyze(
            grid, FLAWS, units="mm,MPa", thickness=f"{WIDTH} mm", mirrors="x=0", check=False
        )


def risk_and_slopes(depths, cells):
    """The risk and d risk / d depths, from two solves however many depths there are."""
    bar = Bar(depths, cells)
    displacement = bar.solve(bar.load())
    result = bar.analyze(displacement)
    gradient, densities = result.gradient(), result.grid()["risk"] / bar.sizes
    adjoint = bar.solve(bar.adjoint_load(gradient))

    def linearised(other):
        """Changes with the shape as the risk does. The nodal forces are the same for any shape."""
        of_stress = (gradient * other.stress(displacement)).sum()
        return of_stress - other.work(displacement, adjoint) + densities @ other.sizes

    step, base = 1e-6, linearised(bar)
    moved = [linearised(Bar(depths + step * unit, cells)) for unit in np.eye(len(depths))]
    return result.risk, (np.array(moved) - base) / step


def volumes(stations):
    """What each millimetre of each depth adds to the whole bar."""
    return 2 * WIDTH * HALF_SPAN / (stations - 1) * np.array([0.5, *[1] * (stations - 2), 0.5])


def lightest(stations=13, cells=(48, 4)):
    """The depths, in mm. Logarithms make the constraint nearly linear, so few steps are needed."""
    weights, known = volumes(stations), {}

    def margin(logs):
        """And its slopes. scipy asks for the two in turn."""
        if (key := tuple(logs)) not in known:
            depths = np.exp(logs)
            risk, slopes = risk_and_slopes(depths, cells)
            print(f"{weights @ depths:8.1f} mm³: Pf = {-np.expm1(-risk):.3e}")
            known[key] = np.log(-np.log1p(-TARGET) / risk), -slopes * depths / risk
        return known[key]

    start = np.full(stations, 8.0)
    scale = stations / (weights @ start) / 10
    best = minimize(
        lambda logs: scale * weights @ np.exp(logs),
        np.log(start),
        jac=lambda logs: scale * weights * np.exp(logs),
        method="SLSQP",
        bounds=[(np.log(THINNEST), np.log(HALF_SPAN / 3))] * stations,
        constraints={"type": "ineq", "fun": lambda x: margin(x)[0], "jac": lambda x: margin(x)[1]},
        options={"ftol": 1e-4},
    )
    if not best.success:
        raise SystemExit(f"The shape did not settle: {best.message}")
    return np.exp(best.x)


def main():
    depths = lightest()
    print("Depths from the middle outwards, in mm:", depths.round(2))
    finer = Bar(depths, (192, 12))  # an optimiser exploits the errors of its own mesh
    result = finer.analyze(finer.solve(finer.load()))
    print(f"On a finer mesh, Pf = {result.failure_probability:.3e}", *result.warnings, sep="\n")


if __name__ == "__main__":
    main()
