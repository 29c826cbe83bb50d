"""meshes/optimise.py, on a coarse mesh, against beam theory."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.models import MESHES

CELLS = (24, 2)


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(str(MESHES / "optimise.py")))


def test_the_adjoint_gives_the_slopes_that_solving_again_does(script):
    depths, change = np.array([7.0, 6.5, 5.0, 3.0]), np.array([1.0, -0.5, 0.7, 2.0])
    slopes = script.risk_and_slopes(depths, CELLS)[1]
    up, down = (script.risk_and_slopes(depths + h * change, CELLS)[0] for h in (0.01, -0.01))
    assert slopes @ change == pytest.approx((up - down) / 0.02, rel=0.01)


def test_the_lightest_bar_has_one_stress_along_its_length(script):
    x = (np.arange(2000) + 0.5) / 2000 * 60  # from the support; 100 N on a width of 4 mm

    def depth(stress, x):
        return np.maximum(np.sqrt(6 * 100 * x / (4 * stress)), 2)

    def risk(stress):
        h = depth(stress, x)
        return 120 * np.mean(4 * h * (6 * 100 * x / (4 * h**2) / 500) ** 10) / 22

    stress = brentq(lambda s: risk(s) - 1e-4, 50, 500)
    depths = script.lightest(7, CELLS)
    assert script.volumes(7) @ depths == pytest.approx(480 * depth(stress, x).mean(), rel=0.01)
    assert depths[:5] == pytest.approx(depth(stress, np.linspace(60, 0, 7))[:5], rel=0.03)
