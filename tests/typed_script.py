"""A user's script, which .ci/run gives to `mypy --strict` beside the installed wheel."""

from typing import assert_type

import numpy as np

import ferel

field = ferel.read("window.frd", "mm,MPa")
assert_type(2 * field - field / np.float64(2) + field.with_stress(field.stress), ferel.StressField)
assert_type(np.float64(2) * field, ferel.StressField)
fit = ferel.fit(np.array([1.0, 2, 3]), "MPa", censored=np.zeros(3, bool), origin=["a", "a", "b"])
assert_type(fit, ferel.Fit)
assert_type(ferel.scale(material=fit, to="1 cm^2"), ferel.Scaling)
result = ferel.analyze(field, ferel.Flaws.surface(10), mirrors=["x=0"])
assert_type(result.failure_probability, float | None)
misspelt = ferel.analyse  # type: ignore[attr-defined]
