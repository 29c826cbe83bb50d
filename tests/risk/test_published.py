"""Real parts, against independent integrals, closed forms and Harris's report."""

import csv

import numpy as np
import pytest
from scipy.integrate import quad

import ferel
from tests.models import DATA, block

ROWS = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines()))
ALUMINA = ferel.Flaws.surface(m=11.8, sigma0="867 MPa", ref="1 cm^2")


@pytest.mark.parametrize("row", ROWS, ids=lambda r: f"{r['file']}-{r['flaws']}-{r['m']}")
def test_calculix_parts(part, row):
    field = ferel.read(part(row["file"]), units="mm,MPa", step=int(row["step"]))
    flaws = ferel.Flaws(row["flaws"], float(row["m"]), f"{row['sigma0_MPa']} MPa", row["ref"])
    mirrors = [f"{axis}=0" for axis in row["mirrors"]]
    result = ferel.analyze(field, [flaws], mirrors=mirrors, axisymmetric=None if mirrors else "y")
    found = result.populations[0]
    assert found.size == pytest.approx(float(row["size"]), rel=1e-6)
    assert found.quadrature_error <= 1e-4
    # The table itself is good to 1e-5.
    assert result.risk == pytest.approx(
        float(row["risk"]), rel=found.quadrature_error + 1e-5, abs=0
    )
    # Two linear cells through a window may be reduced ones, whose risk is far too low.
    expected = {"dome_tet10.frd": ["loaded-boundary"], "window_hex8.frd": ["coarse-mesh"]}
    assert [w.code for w in result.warnings] == expected.get(row["file"], [])


def test_calculix_wedge_of_an_axisymmetric_model(part):
    flaws = [ferel.Flaws.volume(11.8, "867 MPa", "1 mm^3"), ALUMINA]
    result = ferel.analyze(part("window_axi_expanded"), flaws, units="mm,MPa", sector=180, axis="y")
    volume, surface = result.populations
    assert volume.size == pytest.approx(19006.6, rel=1e-4)
    assert volume.risk == pytest.approx(4.7877e-3, rel=2e-4)
    assert surface.size == pytest.approx(2 * np.pi * 55 * 57, rel=1e-4)


def harris_window(d, rings=40):
    """The tensile face inside the support, as the underside of an axisymmetric plate."""
    b, c, nu, pressure = 50, 55, 0.24, 0.5

    def stress(r, y, z):
        def face(k):
            bending = (1 - nu) * b**2 / c**2 + 2 * (1 + nu) - k * r**2 / b**2
            return 3 * pressure * b**2 / (8 * d**2) * bending + (3 + nu) * pressure / (4 * (1 - nu))

        # Compression sets in just above the face, so that the rim adds nothing.
        depth = 1e6 * y
        return face(3 + nu) - depth, 0, face(1 + 3 * nu) - depth, 0, 0, 0

    grid = block("quad8", (rings, 1), stress, lambda x, y, z: (b * x, d * y, z))
    return ferel.analyze(grid, [ALUMINA], units="mm,MPa", axisymmetric="y")


def test_harris_window():
    result = harris_window(2)
    assert round(result.populations[0].max_stress, 1) == 364.8
    # Harris has 16.97 cm² and 0.999380 from an area formula that drops the last term of the stress.
    assert result.populations[0].effective_size / 100 == pytest.approx(16.97, rel=2e-3)
    assert 1 - result.failure_probability == pytest.approx(0.999380, abs=2e-6)
    assert result.failure_probability == pytest.approx(6.2141e-4, rel=1e-4)


@pytest.mark.parametrize(
    ("d", "peak", "probability"),
    [
        (1.5, 648.1, "0.42"),
        (1.75, 476.3, "0.014"),
        (2, 364.8, "0.0006"),
        (2.25, 288.3, "0.00004"),
        (2.5, 233.6, "0.000003"),
    ],
)
def test_harris_thickness_table(d, peak, probability):
    result = harris_window(d)
    assert round(result.populations[0].max_stress, 1) == peak
    assert f"{result.failure_probability:.{len(probability) - 2}f}" == probability


def test_harris_ten_annuli(tmp_path):
    table = DATA / "window_annuli.csv"
    whole = ferel.analyze(table, [ALUMINA], units="mm,MPa")
    assert round(1 - whole.failure_probability, 6) == 0.999388
    lines = table.read_text().splitlines()
    (tmp_path / "fifth.csv").write_text(f"{lines[0]}\n{lines[5]}\n")
    fifth = ferel.analyze(tmp_path / "fifth.csv", [ALUMINA], units="mm,MPa")
    assert round(1 - fifth.failure_probability, 6) == 0.999922


A, B, THICKNESS, NU = 6.35, 41.275, 3.8, 0.219
ROTOR = ferel.Flaws.volume(7.65, "1122.83 MPa", "1 mm^3")


def spinning(r):
    k = (3 + NU) * 3250e-12 * (90_000 * np.pi / 30) ** 2 / 8
    common, bore = A**2 + B**2, (A * B / r) ** 2
    return k * (common - bore - r**2), k * (common + bore - (1 + 3 * NU) / (3 + NU) * r**2)


def annulus_grid(name, count):
    def stress(x, y, z):
        r = np.hypot(x, y)
        (radial, hoop), c, s = spinning(r), x / r, y / r
        return (
            radial * c * c + hoop * s * s,
            radial * s * s + hoop * c * c,
            0,
            (radial - hoop) * c * s,
            0,
            0,
        )

    def place(u, v, w):
        r = A * (B / A) ** u
        return r * np.cos(np.pi / 2 * v), r * np.sin(np.pi / 2 * v), THICKNESS * w

    return block(name, (count, count, 1), stress, place)


def annulus(name, count):
    grid = annulus_grid(name, count)
    return ferel.analyze(grid, [ROTOR], units="mm,MPa", mirrors=["x=0", "y=0"], rtol=1e-6)


def test_spinning_annulus():
    result = annulus("hex20", 32)
    assert round(result.populations[0].max_stress, 2) == 398.06
    assert result.failure_probability == pytest.approx(0.085881, rel=2e-5)


@pytest.mark.parametrize(("name", "order"), [("hex8", 2), ("tet4", 2), ("hex20", 4), ("tet10", 4)])
def test_error_falls_as_the_mesh_is_refined(name, order):
    def ring(r):
        return 2 * np.pi * r * THICKNESS * sum((max(s, 0) / 1122.83) ** 7.65 for s in spinning(r))

    exact = quad(ring, A, B, epsrel=1e-11)[0]
    errors = np.abs([annulus(name, count).risk / exact - 1 for count in (5, 10, 20)])
    assert (np.log2(errors[:-1] / errors[1:]) > order - 0.5).all()
