"""The parts to tune an estimator of the mesh's error on."""

from functools import partial

import numpy as np

from . import exact
from .model import (
    Part,
    Step,
    band,
    bell,
    cylinder,
    distance,
    from_axis,
    from_origin,
    graded,
    plane,
    point,
    quadrant,
    sphere,
    stripe,
    strips,
    uniform,
)

BLOCK = np.array([[250.0, 90, 0], [90, 120, 40], [0, 40, -60]])
TUBE_PUSH = from_axis(lambda x, y, z: 2.4 * bell(y, 2.5))


def cold_rim(x, y, z):
    return -250 * (np.hypot(x, z) / 40) ** 3


def end_pull(x, y, z):
    """Tension and shear that fade out at the slanted side, so that its corner is not singular."""
    return (1 - y * y / 16) * np.array([330 - 10 * z * z, -40 * y, 0 * z])


# fmt: off
PARTS = [
    Part(
        "bend4", (6, 10, 22), strips([0, 9.5, 10.5, 20, 22.5], 0, 3),
        [Step([(stripe(3, 9.5, 10.5), uniform(0, -45, 0))])],
        "C3D4+per-cell C3D10+corners C3D8+unaveraged C3D8R C3D8I C3D20R",
        size=3, depth=2, mirrors="xz", holds=[(stripe(0, 20, 20), "y")],
        grid=[(3, 1), (1, 1), (3, 1), (1, 1)], fine=("C3D20R", lambda x, y: 0.3),
    ),
    Part(
        "lame", (5, 11, 28), strips([10, 22], 0, 8),
        [Step([(cylinder(10), from_axis(lambda *_: 200)), (plane("y", 8), uniform(0, 220, 0))])],
        "C3D4 C3D10+unaveraged C3D8+projected C3D20 C3D15 CAX4 CAX6",
        size=8, mirrors="xyz", grid=[(1, 1)], layers=2,
        exact=partial(exact.tube, 10, 22, 16, 200, 220),
    ),
    Part(
        "notch", (7, 10, 18),
        [[(0, 0), (18, 0), (18, 8), (2, 8), (2, 7), (0, 5, 0, 7)]],
        [Step([(plane("x", 18), uniform(90, 0, 0))])],
        "C3D4 C3D10+projected C3D8I C3D8R C3D20R+corners C3D6",
        size=4, depth=2, mirrors="xyz", curvature=8,
        fine=("C3D20R", graded(0.05, 1.5, (0, 5.7, 0.9))), fine_layers=6,
    ),
    Part(
        "quench", (5, 9, 16), strips([0, 8], 0, 10),
        [Step(heat=lambda x, y, z: 220 * (1 - (np.hypot(x, z) / 8) ** 4) * (1 - (y / 10) ** 6))],
        "C3D4 C3D10+corners C3D8 C3D20R+unaveraged CAX3 CAX8",
        size=2.8, mirrors="xyz", grid=[(3, 4)],
        fine=("CAX8R", lambda x, y: 0.08 + 0.1 * min(8 - x, 10 - y)),
    ),
    Part(
        "ring", (8, 12, 25), [quadrant(10, 20)],
        [Step([(sphere(20), from_origin(lambda x, y, z: -200 * bell(x, 3)))])],
        "CPE3 CPE4 CPE6 CPE8 CPE8R",
        size=5, mirrors="xy", options={"thickness": "10 mm", "plane_strain": True},
        fine=("CPE8R", graded(0.08, 0.6, (0, 10, 2))),
    ),
    Part(
        "joint", (6, 10, 20), [quadrant(7, 10), quadrant(10, 14)],
        [Step([(sphere(7), from_origin(lambda x, y, z: 800))])],
        "C3D4 C3D10+unaveraged C3D8 C3D20R CAX8",
        size=5, mirrors="xyz", grid=[(1, 2), (1, 2)], layers=2,
        metal=lambda x, y, z: distance(x, y, z) < 10.001, options={"region": ["material:1"]},
        exact=partial(exact.lined_sphere, 7, 10, 14, 800),
    ),
    Part(
        "shell_tube", (5, 10, 24), strips([19.875, 20.125], -11, 11),
        [Step([(cylinder(19.875), TUBE_PUSH), (cylinder(20.125), TUBE_PUSH)])],
        "S4+shell S8R+shell S6",
        size=4.5, midline=[(20, -11), (20, 11)], wall=0.25, holds=[(plane("y", -11), "y")],
        fine=("CAX8R", lambda x, y: 0.06),
    ),
    Part(
        "block", (5, 10, 30), strips([0, 10], 0, 6),
        [Step([
            (plane(axis, offset), uniform(*sign * row))
            for axis, side, row in zip("xyz", (10, 6, 4), BLOCK, strict=True)
            for offset, sign in ((0, -1), (side, 1))
        ])],
        "C3D4+per-cell C3D10 C3D8 C3D20R",
        size=6, depth=4, exact=partial(exact.block, BLOCK, (10, 6, 4)),
        holds=[(point(0, 0, 0), "xyz"), (point(10, 0, 0), "yz"), (point(0, 6, 0), "z")],
    ),
    Part(
        "patch_dome", (7, 11, 15), [quadrant(17, 20)],
        [Step([(sphere(20), from_origin(lambda x, y, z: -260 * bell(np.hypot(x, z), 6)))])],
        "C3D4 C3D10+per-cell C3D8I C3D20+projected C3D20R CAX4 CAX8R",
        size=4.5, mirrors="xz", holds=[(plane("y", 0), "y")], grid=[(1.4, 9)], layers=1.6,
        fine=("CAX8R", graded(0.08, 0.4, (0, 17, 4))),
    ),
    Part(
        "bend3", (5, 10, 19), strips([0, 1, 15, 18], 0, 4),
        [Step([(stripe(4, 0, 1), uniform(0, -58, 0))])],
        "C3D4 C3D10+unaveraged C3D8+per-cell C3D8I C3D20 C3D15",
        size=4, depth=2.5, mirrors="xz", holds=[(stripe(0, 15, 15), "y")],
        grid=[(1, 1), (4, 1), (1, 1)], fine=("C3D20R", graded(0.2, 0.6, (0, 0, 3))),
    ),
    Part(
        "ring_on_ring", (6, 11, 26), strips([0, 7.5, 8.5, 16, 19], 0, 2),
        [Step([(band(2, 7.5, 8.5), uniform(0, -46, 0))])],
        "C3D4 C3D10+corners C3D8 C3D8I C3D20R CAX4 CAX8",
        size=5, mirrors="xz", holds=[(band(0, 16, 16), "y")],
        grid=[(2, 1), (1, 1), (2, 1), (1, 1)], layers=2, fine=("CAX8R", lambda x, y: 0.14),
    ),
    Part(
        "pane", (7, 10, 21), strips([0, 60], 0, 40),
        [Step([(plane("z", 4), uniform(0, 0, -1.5))])],
        "C3D4 C3D10+projected C3D8R C3D8I C3D20R+unaveraged",
        size=13, depth=4, mirrors="xy", holds=[(plane("x", 60), "z"), (plane("y", 40), "z")],
        grid=[(3, 2)], fine=("C3D20R", lambda x, y: min(2.5, 1 + 0.3 * min(60 - x, 40 - y))),
    ),
    Part(
        "shaft", (8, 10, 17),
        [[(2, -9), (8, -9), (8, -2), (6, 0, 8, 0), (8, 2, 8, 0), (8, 9), (2, 9)]],
        [Step([(plane("y", 9), lambda x, y, z: (12 * z, 0, -12 * x))])],
        "C3D4+projected C3D10+corners C3D8 C3D20R",
        size=6, layers=2, curvature=6, options={"sector": 4, "axis": "y"},
        # In torsion nothing moves within a plane through the axis.
        holds=[(plane("x", 0), "yz"), (plane("z", 0), "xy"), (plane("y", -9), "xz")],
        fine=("C3D20R", graded(0.07, 1.5, (7, 0, 1.15))), fine_layers=10,
    ),
    Part(
        "hub", (5, 9, 23),
        [[(8, 0), (40, 0), (40, 2), (17, 2), (14, 5, 17, 5), (14, 7), (8, 7)]],
        [Step(spin=10_500), Step(spin=4000, heat=cold_rim)],
        "C3D4 C3D10 C3D8 C3D20R CAX3 CAX8R",
        size=8, mirrors="xyz", layers=2, curvature=4, options={"step": "all"},
        fine=("CAX8R", graded(0.12, 0.3, (17, 2, 2), (40, 1, 1))),
    ),
    Part(
        "hot_dome", (6, 12, 30), [quadrant(16, 20)],
        [Step(heat=lambda x, y, z: 55 * (distance(x, y, z) - 15) ** 1.2 * (0.5 + y * y / 800))],
        "C3D4 C3D10+per-cell C3D8 C3D20+corners C3D20R CAX4 CAX6",
        size=5.5, mirrors="xz", holds=[(plane("y", 0), "y")], grid=[(1, 5)], layers=2,
        fine=("CAX8R", lambda x, y: 0.1 + 0.15 * abs(np.hypot(x, y) - 16)),
    ),
    Part(
        "shoulder", (5, 10, 14),
        [[
            (0, -10), (10, -10), (10, -7), (12, -5, 12, -7), (28, -5),
            (28, 5), (12, 5), (10, 7, 12, 7), (10, 10), (0, 10),
        ]],
        [Step([(plane("x", 28), lambda x, y, z: (40 * y, 0, 0))])],
        "CPS3 CPS4 CPS6 CPS8 CPS8R",
        size=6, depth=1, mirrors="x", holds=[(point(0, 10, 0), "y")], curvature=5,
        options={"thickness": "1 mm"}, fine=("CPS8R", graded(0.04, 0.6, (11.6, 5, 0.8))),
    ),
    Part(
        "shell_plate", (7, 10, 27), strips([0, 30], -0.4, 0.4),
        [Step([
            (plane("y", side), lambda x, y, z: (0, -0.5 * bell(np.hypot(x, z), 8), 0))
            for side in (-0.4, 0.4)
        ])],
        "S4+shell S8R+shell S6+shell",
        size=10, midline=[(0, 0), (30, 0)], wall=0.8, holds=[(cylinder(30), "y")],
        fine=("CAX8R", lambda x, y: 0.12),
    ),
    Part(
        "pulled", (6, 9, 20), [[(0, 0), (14, 0), (14, 4), (0, 7)]],
        [Step([(plane("x", 14), end_pull)])],
        "C3D4 C3D10+unaveraged C3D8+projected C3D8R C3D20R C3D6",
        size=4, depth=3, mirrors="xyz", grid=[(3, 1)],
        fine=("C3D20R", graded(0.15, 1, (15, 0, 2))), fine_layers=10,
    ),
]
# fmt: on
