"""The command from a cold process."""

import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.timing import best_times

WINDOW = Path(__file__).parents[1] / "meshes" / "window.toml"
ANALYZE = ["-m", "ferel", "analyze", str(WINDOW)]


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return lambda: subprocess.run(
        command, check=True, capture_output=True, env=os.environ | environment
    )


def measures():
    python(*ANALYZE)()
    ours, imports = best_times(python(*ANALYZE), python("-c", "import numba, pyvista"), repeats=7)
    yield (
        "ferel analyze on the window",
        f"{ours / imports:.2f}× the time",
        f"{ours:.3g} s against {imports:.3g} s to import numba and pyvista",
    )
    first = min(_first_run() for _ in range(2))
    yield "The first `ferel example window`", f"{first / imports:.1f}× the time", f"{first:.3g} s"


def _first_run():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        example = python("-m", "ferel", "example", "window", NUMBA_CACHE_DIR=f"{folder}/cache")
        return best_times(example, repeats=1)[0]
