"""Each state of an analysis is read with its own options, and checked like every other."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ferel
from tests.models import MESHES, block, codes, cube, pores

U = "mm,MPa"
SWAPPED = "xx,yy,zz,xy,xz,yz"
pytestmark = pytest.mark.usefixtures("here")


def listing(name, stress):
    rows = "".join(f"{node},{stress},0,0,0,0,0\n" for node in range(27))
    Path(name).write_text("node,sxx,syy,szz,sxy,syz,sxz\n" + rows)
    return name


def saved(name, grid):
    grid.save(name)
    return name


@pytest.mark.parametrize("proof", ["proof.vtu", "proof.csv", "mesh.vtu"])
def test_a_proof_does_not_take_the_listing_of_service(proof):
    cube(100).save("mesh.vtu"), cube(100).save("proof.vtu"), listing("proof.csv", 100)
    service = listing("service.csv", 200)
    result = ferel.analyze("mesh.vtu", pores(), units=U, stress_table=service, proof=proof)
    assert result.risk == pytest.approx((2 / 3) ** 10 - (1 / 3) ** 10)


def test_a_listing_is_one_state():
    mesh, options = saved("mesh.vtu", cube(1)), {"stress_table": listing("s.csv", 2), "units": U}
    with pytest.raises(ferel.InputError, match="a listing is one state"):
        ferel.analyze([mesh, mesh], pores(), **options)
    with pytest.raises(ferel.InputError, match="a listing has one step"):
        ferel.analyze(mesh, pores(), proof_step=1, **options)


def test_a_sweep_does_not_give_one_listing_to_every_file():
    cube(50).save("mesh.vtu"), listing("own.csv", 200)
    Path("c.toml").write_text(
        'format = 1\nfile = "mesh.vtu"\nstress_table = "own.csv"\nunits = "mm,MPa"\n'
        'flaws = [{ kind = "volume", m = 10, sigma0 = "300 MPa", ref = "1 mm^3" }]\n'
    )
    files = ["./mesh.vtu", saved("other.vtu", cube(100)), listing("other.csv", 280)]
    risks = [row.risk for row in ferel.sweep("c.toml", files).rows]
    assert risks == pytest.approx([(s / 300) ** 10 for s in (200, 100, 280)])


@pytest.mark.parametrize("read_first", [False, True])
@pytest.mark.parametrize("proof", ["unnamed.vtu", "named.vtk"])
def test_a_proof_is_read_in_the_order_of_service_unless_it_has_its_own(read_first, proof):
    """The fifth component is xz, so the largest principal stress is 50 + 50√5."""
    stress = np.array([100, 0, 0, 0, 100, 0])
    cube(stress).save("s.vtu"), cube(0.9 * stress).save("unnamed.vtu")
    named = block("hex8", (2, 2, 2))
    for name in ("xx", "yy", "zz", "xy", "yz", "xz"):
        named.point_data[f"stress_{name}"] = np.full(27, 90.0 * (name in ("xx", "xz")))
    named.save("named.vtk")
    if read_first:
        result = ferel.analyze(ferel.read("s.vtu", U, order=SWAPPED), pores(), proof=proof)
    else:
        result = ferel.analyze("s.vtu", pores(), units=U, order=SWAPPED, proof=proof)
    assert result.risk == pytest.approx(((50 + 50 * 5**0.5) / 300) ** 10 * (1 - 0.9**10))


@pytest.mark.parametrize("criterion", ["pia", "nsa"])
@pytest.mark.parametrize("where", ["first", "second", "proof"])
@pytest.mark.parametrize("narrowed", [{"exclude": "z=0"}, {"region": "x<0.5"}, {}])
def test_missing_stress_is_refused_in_every_state(criterion, where, narrowed):
    states = {"first": cube(100), "second": cube(200), "proof": cube(50)}
    states[where]["stress"][0] = np.nan
    flaws = ferel.Flaws.surface(10, "300 MPa", "1 mm^2")
    options = {"units": U, "proof": states["proof"], "criterion": criterion} | narrowed
    with pytest.raises(ferel.InputError, match="missing, NaN or infinite"):
        ferel.analyze([states["first"], states["second"]], flaws, **options)


def test_stress_may_be_missing_outside_the_region_in_any_state():
    low, high = cube(100), cube(200)
    low["stress"][low.points[:, 0] == 1] = np.nan
    result = ferel.analyze([low, high], pores(), units=U, region="x<0.5")
    assert (result.risk, codes(result)) == (pytest.approx((2 / 3) ** 10 / 2), [])


def test_a_field_that_was_spoiled_after_reading_is_refused():
    field = ferel.read(cube(200), U)
    spoiled = replace(field, stress=np.where(field.points[:, :1] == 1, np.nan, field.stress))
    with pytest.raises(ferel.InputError, match="missing, NaN"):
        ferel.analyze(spoiled, pores(threshold="10 MPa"))


def table(name, rows, factor=1.0, volume=1.0, stress=1.0, labelled=True):
    lines = [f"{e},{volume * v:.3e},{factor * stress * s:.3e},0,0" for e, v, s in rows]
    lines = ["element,volume,s1,s2,s3", *lines]
    Path(name).write_text("\n".join(x if labelled else x.partition(",")[2] for x in lines))
    return name


ROWS = [(1, 1, 100), (2, 4, 200)]


@pytest.mark.parametrize(("units", "volume", "stress"), [(U, 1, 1), ("m,Pa", 1e-9, 1e6)])
def test_rows_of_tables_are_paired_by_element(units, volume, stress):
    service = table("service.csv", ROWS, 1, volume, stress)
    proof = table("proof.csv", ROWS[::-1], 0.9, volume, stress)
    result = ferel.analyze(service, pores(), units=units, proof=proof)
    assert result.risk == pytest.approx(
        sum(v * (s / 300) ** 10 for _, v, s in ROWS) * (1 - 0.9**10)
    )
    assert "directions-unknown" in codes(result)

    table("proof.csv", ROWS[::-1], 0.9, volume, stress, labelled=False)
    with pytest.raises(ferel.InputError, match="sizes or the thickness"):
        ferel.analyze(service, pores(), units=units, proof=proof)
    table("proof.csv", ROWS, 0.9, volume, stress, labelled=False)
    assert "rows-paired-by-line" in codes(ferel.analyze(service, pores(), units=units, proof=proof))
    table("proof.csv", [ROWS[0], (3, 4, 200)], 0.9, volume, stress)
    with pytest.raises(ferel.InputError, match="only one has elements 2, 3"):
        ferel.analyze(service, pores(), units=units, proof=proof)


def test_a_small_part_far_from_the_origin_is_on_its_own_mesh():
    far, stretched = (
        cube(100).translate((1e5, 0, 0)),
        cube(50).scale((2, 1, 1)).translate((1e5, 0, 0)),
    )
    with pytest.raises(ferel.InputError, match="nodes are in other places"):
        ferel.analyze(far, pores(), units=U, proof=stretched)


def test_a_flat_models_checks_hold_for_its_proof():
    def flat(*stress):
        return block("quad4", stress=lambda *_: stress)

    service, options = flat(100, 0, 0, 0, 0, 0), {"units": U, "thickness": "1 mm"}
    result = ferel.analyze(service, pores(), proof=flat(90, 0, 30, 0, 0, 0), **options)
    assert "out-of-plane-stress" in codes(result)
    in_plane = block("quad4")
    in_plane["stress"] = np.tile([90.0, 0, 0], (4, 1))
    with pytest.raises(ferel.InputError, match="no zz component"):
        ferel.analyze(
            flat(100, 0, 9, 0, 0, 0), pores(), proof=in_plane, plane_strain=True, **options
        )


def test_a_proof_whose_step_was_not_named_says_so():
    result = ferel.analyze(MESHES / "annulus.toml", proof=MESHES / "annulus.frd")
    assert [w.message[:31] for w in result.warnings] == ["In the proof: The file has 2 st"]


def test_a_history_has_at_most_2000_steps():
    field = ferel.read(cube(200, (1, 1, 1)), U)
    assert ferel.analyze([field] * 2000, pores(), check=False).risk == pytest.approx((2 / 3) ** 10)
    for states in ([field] * 2001, [[field] * 1001] * 2):
        with pytest.raises(ferel.InputError, match="limit of a history is 2000"):
            ferel.analyze(states, pores())


@pytest.mark.parametrize("layout", ["s1,s2", "s1,s2,s3", "components"])
@pytest.mark.parametrize(("second", "ratio"), [(-1, 5.5225), (1, 2.2487)])
def test_surface_cracks_in_a_table_lie_in_a_plane(layout, second, ratio):
    """The ratios to uniaxial tension are those of semicircles on a circle of normals, at m = 10."""
    principal = sorted([200, 200 * second, 0], reverse=True)
    headings, values = layout, principal if layout == "s1,s2,s3" else [200, 200 * second]
    if layout == "components":
        axes = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
        matrix = axes @ np.diag(principal) @ axes.T
        headings, values = "sxx,syy,szz,sxy,syz,sxz", matrix[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    Path("t.csv").write_text(f"element,area,{headings}\n1,1,{','.join(map(str, values))}\n")
    flaws = ferel.Flaws.surface(10, "300 MPa", "1 mm^2", criterion="shetty:crack=semicircle,c=0.82")
    for proof in (0, 0.9):
        result = ferel.analyze("t.csv", flaws, units=U, proof_factor=proof or None)
        assert result.risk == pytest.approx(ratio * (2 / 3) ** 10 * (1 - proof**10), rel=1e-3)
        assert codes(result) == []


def test_a_table_whose_surface_cannot_be_told_warns():
    Path("t.csv").write_text("element,area,s1,s2,s3\n1,1,200,60,-50\n")
    flaws = ferel.Flaws.surface(10, "300 MPa", "1 mm^2", criterion="nsa")
    assert codes(ferel.analyze("t.csv", flaws, units=U)) == ["surface-unknown"]
