"""One file per format gives a Model of what the file holds, and `assembly` makes it a field."""

from typing import Any

from ferel.case.options import options_of, parsed, path_or_data, takes
from ferel.case.parts import Source
from ferel.field.field import StressField
from ferel.readers.reader import Reader


@takes(options_of(Source))
def read(source: object, units: str | None = None, **options: Any) -> StressField:
    """Read a finite-element stress result.

    Parameters
    ----------
    source : a path, a pyvista grid or a meshio.Mesh.
    units : the length and the stress unit of the data, such as "mm,MPa". They are never assumed.
    {options}

    Raises
    ------
    InputError : with the cause and the remedy.
    """
    values = parsed(options_of(Source), options | {"units": units})
    return Reader().read(Source(path_or_data(source), **values))
