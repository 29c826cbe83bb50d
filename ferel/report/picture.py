"""The risk map as a picture: by pyvista where there is OpenGL, and by matplotlib where not."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import imread

from ferel.errors import InputError
from ferel.report.figures import COLOURS, literal, styled, with_powers
from ferel.report.scene import Scene, kinds_by_risk, scene
from ferel.risk.problem import Solution
from ferel.text import figure

_PIXELS = 1500


def _by_opengl(drawn: Scene, width: float, height: float) -> np.ndarray | None:
    size = np.round(np.array([width, height]) * _PIXELS / max(width, height)).astype(int)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "scene.npz"), Path(folder, "map.png")
        arrays = {
            key: getattr(drawn, key) for key in ("points", "quads", "logs", "limits", "frame")
        }
        np.savez(source, size=size, half_height=height / 2, **arrays)
        command = [sys.executable, "-P", str(Path(__file__).with_name("opengl.py")), source, target]
        try:
            subprocess.run(command, capture_output=True, check=True, timeout=300)  # type: ignore[arg-type]
            image = imread(target)
        except (subprocess.SubprocessError, OSError):
            return None
    return image if np.ptp(image[..., :3]) > 0 else None


def _by_painting(axes: Axes, drawn: Scene, seen: np.ndarray) -> None:
    """The quads from back to front."""
    quads = drawn.quads[np.argsort(seen[drawn.quads, 2].mean(axis=1))]
    corners, (low, high) = seen[quads], drawn.limits
    normal = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    light = np.abs(normal @ [-0.2, 0.4, 0.89]) / (np.linalg.norm(normal, axis=1) + 1e-300)
    palette = matplotlib.colormaps["viridis"].with_extremes(bad="#c9ccd1")
    colours = palette((drawn.logs[quads].mean(axis=1) - low) / (high - low))[:, :3]
    colours = colours * (0.55 + 0.45 * light[:, None])
    painted = PolyCollection(
        corners[..., :2], facecolors=colours, edgecolors=colours, linewidths=0.3
    )
    painted.set_rasterized(True)
    axes.add_collection(painted, autolim=False)


def _triad(axes: Axes, frame: np.ndarray) -> None:
    inset = axes.inset_axes((-0.02, -0.1, 0.14, 0.2))
    inset.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    inset.set_axis_off()
    for name, (x, y) in zip("xyz", frame[:2].T, strict=True):
        inset.plot([0, x], [0, y], color="#56616a", linewidth=0.9)
        inset.text(1.3 * x, 1.3 * y, name, ha="center", va="center", fontsize=8, color="#56616a")


def _draw(axes: Axes, drawn: Scene, solution: Solution) -> None:
    seen = drawn.points @ drawn.frame.T
    centre = (seen.min(axis=0) + seen.max(axis=0)) / 2
    width, height = 1.05 * np.ptp(seen[:, :2], axis=0)
    width, height = max(width, height), max(height, 0.6 * width)
    extent = (
        centre[0] - width / 2,
        centre[0] + width / 2,
        centre[1] - height / 2,
        centre[1] + height / 2,
    )
    if (image := _by_opengl(drawn, width, height)) is not None:
        axes.imshow(image, extent=extent, interpolation="antialiased")
    else:
        _by_painting(axes, drawn, seen)
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    axes.set_axis_off()
    axes.set_title(drawn.title, loc="left", fontsize=10)
    _triad(axes, drawn.frame)
    if drawn.spot is not None:
        spot = next(s for s in solution.hot_spots if drawn.title.split()[0].lower() in s.kind)
        place = drawn.frame[:2] @ drawn.spot
        axes.plot(
            *place, "o", markersize=9, markerfacecolor="none", markeredgewidth=1.6, color=COLOURS[1]
        )
        line = {"arrowstyle": "-", "color": COLOURS[1], "shrinkB": 5}
        text = f"Hot spot: cell {spot.cell}, {spot.share:.0%} of the risk"
        axes.annotate(
            text,
            place,
            (1, -0.05),
            textcoords="axes fraction",
            ha="right",
            fontsize=8.5,
            arrowprops=line,
        )
    scale = ScalarMappable(LogNorm(*10 ** np.array(drawn.limits)), "viridis")
    axes.figure.colorbar(scale, ax=axes, shrink=0.75, extend="min", label=with_powers(drawn.label))


def draw(solution: Solution, kinds: list[str] | None = None, titled: bool = True) -> Figure:
    """One panel for each kind of flaw, the riskiest first."""
    kinds = kinds or kinds_by_risk(solution)
    scenes = [scene(solution, kind) for kind in kinds]
    with styled(6.6, 4.1 * len(kinds)) as drawn:
        for axes, one in zip(drawn.subplots(len(kinds), squeeze=False)[:, 0], scenes, strict=True):
            _draw(axes, one, solution)
        if titled and solution.failure_probability is not None:
            name = literal(Path(solution.part.field.source.file or "The part").name)
            value = figure(solution.failure_probability, 3)
            at_mean = " at the mean load" if solution.problem.service.scatter else ""
            drawn.suptitle(f"{name}: failure probability {value}{at_mean}")
    return drawn


def require_display() -> None:
    if sys.platform == "linux" and not (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    ):
        raise InputError(
            "--show needs a display, and there is none. Use --picture map.png instead."
        )


def show(solution: Solution, **options: Any) -> Any:
    drawn = scene(solution, kinds_by_risk(solution)[0])
    if _by_opengl(drawn, 1, 0.1) is None:  # a trial, which may die in peace
        return draw(solution)
    from ferel.report.opengl import plotter

    view = plotter(
        drawn.points,
        drawn.quads,
        drawn.logs,
        drawn.limits,
        drawn.frame,
        drawn.label,
        off_screen=options.pop("off_screen", None),
    )
    if drawn.spot is not None:
        view.add_point_labels(
            [drawn.spot], ["hot spot"], point_color=COLOURS[1], always_visible=True
        )
    view.add_axes(color="black")
    return view.show(**options)
