"""The volume risk of parts in bending and of real solver output, against each of the peers."""

import lzma
import tempfile
from functools import partial
from pathlib import Path

import ferel
from benchmarks.meshes import afresh, pane, shuffled
from benchmarks.peers import compiled, scripts
from benchmarks.timing import best_times, ratio

M, SIGMA0, RTOL = 11.8, 300, 1e-4
ROOT = Path(__file__).parents[1]
CALCULIX = {
    "Window": "tests/data/window_tet10.frd.xz",
    "Window in hexes": "meshes/window.frd",
    "Dome": "meshes/dome.frd",
    "Notch": "tests/data/ladders/hole_C3D10_1p2.frd.xz",
}


def calculix(name):
    path = ROOT / CALCULIX[name]
    if path.suffix != ".xz":
        return ferel.read(path, "mm,MPa")
    with tempfile.TemporaryDirectory() as folder:
        unpacked = Path(folder, path.stem)
        unpacked.write_bytes(lzma.decompress(path.read_bytes()))
        return ferel.read(unpacked, "mm,MPa")


def _inputs(field, m):
    """What each peer takes."""
    return field.points, [block.nodes for block in field.blocks], field.stress, m, SIGMA0


def _lowest_order(inputs, truth, highest):
    for order in range(1, highest + 1):
        if abs(compiled.fixed_rule(*inputs, order)() / truth - 1) <= RTOL:
            return order
    raise AssertionError("the reference rule is too close to those that it judges")


def against_peers(name, field, m, reference):
    """`reference` is the order of the rule that stands for the truth."""
    inputs, flaws = _inputs(field, m), ferel.Flaws.volume(m, f"{SIGMA0} MPa", "1 mm^3")
    truth = compiled.fixed_rule(*inputs, reference)()
    order = _lowest_order(inputs, truth, 2 * reference // 3)
    runs = {
        "ferel": lambda: ferel.analyze(afresh(field), flaws, check=False).risk,
        "one point in numpy": partial(scripts.volume_risk, *inputs),
        "one point in numba": partial(compiled.one_point, *inputs),
        f"{order**3} Gauss points in numba": compiled.fixed_rule(*inputs, order),
    }
    error, *errors = (run() / truth - 1 for run in runs.values())  # which compiles them too
    assert abs(error) <= RTOL
    ours, *times = best_times(*runs.values(), repeats=3, turn=0.4)
    cells = sum(map(len, field.blocks))
    yield f"{name}, m = {m}", f"{cells:,} cells", f"ferel is off by {error:+.1e}"
    for peer, theirs, off in zip(list(runs)[1:], times, errors, strict=True):
        speed, seconds = ratio(ours, theirs)
        miss = f"{off:+.1%}" if abs(off) > 1e-3 else f"{off:+.1e}"
        yield f"  {peer}", speed, f"{seconds}, which is off by {miss}"


def with_everything(name, field):
    """Surface flaws too, all the warnings and the mesh's error, against the script's volume."""
    flaws = [
        ferel.Flaws.volume(M, f"{SIGMA0} MPa", "1 mm^3"),
        ferel.Flaws.surface(M, f"{SIGMA0} MPa", "1 mm^2"),
    ]
    ours, theirs = best_times(
        lambda: ferel.analyze(afresh(field), flaws).failure_probability_mesh_range,
        partial(scripts.volume_risk, *_inputs(field, M)),
    )
    return name, *ratio(ours, theirs)


def measures():
    field = ferel.read(pane(236)[0], "mm,MPa")
    for m in (M, 30):
        yield from against_peers("Pane", field, m, reference=12)
    yield with_everything("Pane, with surface and all checks", field)
    field = ferel.read(shuffled(*pane(236))[0], "mm,MPa")
    yield with_everything("The same in random order", field)
    for name in CALCULIX:
        yield from against_peers(name, calculix(name), M, reference=32)
