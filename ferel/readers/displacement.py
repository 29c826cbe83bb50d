"""Finding the displacement among a file's arrays."""

import re
from collections.abc import Sequence

import numpy as np

from ferel.readers.model import Array

_NAME = re.compile(r"(?i)(?:disp(?:l|lacements?)?|depl|u)(?:[ _.:]?([xyz]))?")


def is_displacement(name: str) -> bool:
    """Whether this is the name of a displacement, or of one of its components."""
    return bool(_NAME.fullmatch(name))


def displacement_in(arrays: Sequence[Array], points: int) -> np.ndarray | None:
    """(points, 3) from one vector, or from a scalar for each axis; None if there is neither."""
    columns: dict[str, np.ndarray] = {}
    for array in arrays:
        match, width = _NAME.fullmatch(array.name), array.values.shape[1]
        if match and array.at == "point" and len(array.values) == points:
            axes = match[1].lower() if match[1] else "xyz"
            if width == len(axes) or (width, axes) == (2, "xyz"):
                columns = dict(zip(axes, array.values.T, strict=False)) | columns
    if len(columns) < 2:
        return None
    return np.stack([columns.get(axis, np.zeros(points)) for axis in "xyz"], axis=1, dtype=float)
