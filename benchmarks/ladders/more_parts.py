"""More parts: specimens, domes, rotors and shells."""

from functools import partial

import numpy as np

from . import exact
from .model import (
    Part,
    Step,
    bell,
    cylinder,
    from_origin,
    graded,
    near,
    plane,
    point,
    pressure,
    quadrant,
    sphere,
    strips,
    uniform,
)

BAR = (2, 3.5, 380)  # its half sides, and the scale of its stress


def ogive(r, y):
    """The nearest point of an arc from (6, 0) to (0, 18)."""
    angle = np.minimum(np.arctan2(y, r + 24), np.arctan2(18, 24))
    return 30 * np.cos(angle) - 24, 30 * np.sin(angle)


def pinch(x, y, z):
    return -4 * np.sign(x) * bell(np.hypot(y - 12, z), 5), 0, 0


# fmt: off
PARTS = [
    Part(
        "c_ring", (6, 10, 18),
        [quadrant(10, 12.5), [(0, 10, 0, 0), (0, 12.5), (-10, 7.5, 0, 0), (-8, 6)]],
        [Step([(
            lambda x, y, z: near(np.hypot(x, y), 12.5), lambda x, y, z: (0, -9 * bell(x, 2), 0)
        )])],
        "C3D4+skfem-projected C3D10+skfem-unaveraged C3D8+skfem-unaveraged C3D8I C3D8R "
        "C3D20+skfem-projected C3D20R",
        size=3.5, depth=3, mirrors="yz", holds=[(point(10, 0, 0), "x")], grid=[(1, 5), (1, 3)],
        fine=("C3D20R", graded(0.2, 0.9, (11.25, 0, 3))), fine_layers=6,
    ),
    # The clamp is singular, so the risk ends at the radius where the faces are nearly unstressed.
    Part(
        "clamped_window", (7, 10, 20), strips([0, 14, 20], 0, 6),
        [Step([(plane("y", 6), uniform(0, -55, 0))])],
        "C3D4 C3D10+corners C3D8 C3D8I C3D20R CAX8R",
        size=6, mirrors="xz", holds=[(cylinder(20), "xyz")], grid=[(2.4, 1), (1, 1)], layers=2,
        options={"exclude": ["r>14"], "axis": "y"},
        fine=("CAX8R", graded(0.02, 0.25, (20, 0, 0), (20, 6, 0))),
    ),
    # A strip with a hole off its centre line, bent out of its plane.
    Part(
        "bent_hole", (6, 11, 16),
        [[(0, 0), (18, 0), (18, 16), (0, 16), (0, 13), (3, 10, 0, 10), (0, 7, 0, 10)]],
        [Step([(plane("x", 18), lambda x, y, z: (120 * (z - 1.25), 0, 0))])],
        "C3D4 C3D10+skfem-projected C3D8I C3D8R+per-cell C3D20R C3D6",
        size=5.5, depth=2.5, mirrors="x", holds=[(point(0, 0, 0), "yz"), (point(0, 16, 0), "z")],
        curvature=7, fine=("C3D20R", graded(0.08, 2.5, (0, 13, 0.2), (0, 7, 0.2))),
        fine_layers=12,
    ),
    Part(
        "brazilian", (6, 10, 20), [[(0, 0), (10, 0), (0, 10, 0, 0)]],
        [Step([(sphere(10), from_origin(lambda x, y, z: -2600 * bell(x, 1.8)))])],
        "CPS3 CPS4 CPS6 CPS8 CPS8R",
        size=3, depth=1, mirrors="xy", options={"thickness": "4 mm"},
        fine=("CPS8R", graded(0.1, 0.4, (0, 5, 4))),
    ),
    # A blunt ogive in a proof test, with pressure inside.
    Part(
        "radome", (8, 10, 19),
        [
            [(10, 0, -24, 0), (12, 0), (4.8, 21.6, -24, 0), (3.2, 20.4)],
            [(3.2, 20.4, 0, 18), (4.8, 21.6), (0, 24, 0, 18), (0, 22)],
        ],
        [Step([pressure(50, ogive, 4)])],
        "C3D4+per-cell C3D10 C3D8 C3D8R C3D20R+corners CAX4 CAX6",
        size=5, mirrors="xz", holds=[(plane("y", 0), "y")], grid=[(1, 4), (1, 1)], layers=2,
        fine=("CAX8R", lambda x, y: 0.14),
    ),
    # A beam of light, absorbed mostly near one face.
    Part(
        "hot_spot", (6, 9, 15), strips([0, 20], 0, 11),
        [Step(heat=lambda x, y, z: 800 * bell(np.hypot(x, y), 5) * np.exp((z - 3) / 3))],
        "C3D4 C3D10+projected C3D8+unaveraged C3D8I C3D20 C3D20R",
        size=4.5, depth=3, mirrors="xy", holds=[(point(0, 0, 0), "z")], grid=[(4, 2.4)],
        fine=("C3D20R", graded(0.5, 1.3, (0, 6, 6))), fine_layers=8,
    ),
    Part(
        "twisted_bar", (7, 12, 20), strips([-2, 2], -3.5, 3.5),
        [Step([(plane("z", 8), lambda x, y, z: (*exact.torsion(*BAR, x, y), 0))])],
        "C3D4+skfem-unaveraged C3D10+skfem-projected C3D8+skfem-projected C3D8R "
        "C3D20+skfem-unaveraged C3D20R C3D15",
        size=3, depth=8, grid=[(1.6, 2.4)], layers=1.6, exact=partial(exact.twisted_bar, *BAR, 8),
        # The held end is free to warp.
        holds=[
            (plane("z", 0), "xy"),
            *((point(x, y, 0), "z") for x, y in ((2, 3.5), (-2, 3.5), (2, -3.5))),
        ],
    ),
    # A solid disk that tapers to a heavy rim.
    Part(
        "rotor", (6, 10, 17),
        [
            *strips([0, 10], 0, 10),
            [(10, 0), (45, 0), (45, 6), (38, 6), (30, 4, 30, 21), (22, 6, 30, 21), (10, 10)],
        ],
        [Step(spin=8500)],
        "C3D4 C3D10+per-cell C3D8 C3D20+projected C3D20R CAX3 CAX8",
        size=8, mirrors="xyz", grid=[(1.4, 1.4)], layers=2,
        fine=("CAX8R", graded(0.15, 0.5, (26, 5, 4))),
    ),
    # With pressure inside, and a fillet between its thick floor and its wall.
    Part(
        "cup", (6, 10, 16),
        [
            *strips([0, 5], 0, 4),
            [(5, 0), (13, 0), (13, 16), (10, 16), (10, 6), (8, 4, 8, 6), (5, 4)],
        ],
        [Step([pressure(50, lambda r, y: (np.minimum(r, 8), np.maximum(y, 6)), 2)])],
        "C3D4 C3D10+unaveraged C3D8I C3D20R+corners CAX4 CAX8R",
        size=5, mirrors="xz", holds=[(plane("y", 16), "y")], grid=[(1, 1)], layers=2, curvature=7,
        fine=("CAX8R", graded(0.035, 0.3, (8.8, 5, 1.3))),
    ),
    # Simply supported, and pressed off its centre.
    Part(
        "shell_pane", (7, 10, 18), strips([0, 100], 0, 64),
        [Step([(
            plane("z", 0), lambda x, y, z: (0, 0, -0.9 * bell(np.hypot(x - 38, y - 27), 12))
        )])],
        "S4+shell S8R+shell S6",
        size=14, wall=1.2, grid=[(7, 4.5)],
        holds=[
            (lambda x, y, z: near(x * (x - 100) * y * (y - 64), 0), "z"),
            (point(0, 0, 0), "xy"), (point(100, 0, 0), "y"),
        ],
        fine=("S8R", graded(1, 3, (38, 27, 12))),
    ),
    # A frustum between two rings, pinched by two pads.
    Part(
        "shell_cone", (6, 11, 20), [], [Step([(cylinder(16), pinch)])],
        "S4+shell S8R+shell S6+shell",
        size=5.5, midline=[(20, 0), (12, 24)], wall=0.25,
        holds=[(plane("y", 0), "xyz"), (plane("y", 24), "xz")],
        fine=("S8R", graded(0.35, 1.1, (16, 12, 2), (-16, 12, 2))),
    ),
]
# fmt: on
