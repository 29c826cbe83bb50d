"""One file per format gives a Model of what the file holds, and `assembly` makes it a field."""

from typing import Any

from ferel.case.options import options_of, parsed, path_or_data, takes
from ferel.case.parts import Source
from ferel.field.algebra import StressField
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

    Examples
    --------
    `ferel example window` writes this file, a quarter of a disk 55 mm in radius.

    >>> import ferel
    >>> field = ferel.read("window.frd", "mm,MPa")
    >>> float(field.points[:, 0].max()), field.stress.shape[1]
    (55.0, 6)
    """
    values = parsed(options_of(Source), options | {"units": units})
    return StressField.of(Reader().read(Source(path_or_data(source), **values)))
