"""ferel materials"""

from json import dumps

import ferel
from ferel.text import aligned


def materials(*words: str, json: bool = False) -> None:
    """List the built-in window materials, whose names --material takes.

    Parameters
    ----------
    words
        List only the rows that have all of these words, such as: sapphire c-plane.
    json
        Print one JSON object instead of the table.
    """
    from ferel.material.library import CAUTION, SOURCE

    entries = ferel.materials(" ".join(words))
    if json:
        units = {"sigma0": "MPa", "temperature": "degC"}
        print(
            dumps({"materials": [entry.to_dict() for entry in entries], "units": units}, indent=2)
        )
        return
    rows = [["Name", "degC", "m", "sigma0", "Material and finish"]]
    for e in entries:
        rows.append(
            [
                e.name,
                *(f"{x:g}" for x in (e.temperature, e.m, e.sigma0)),
                f"{e.material}, {e.finish}",
            ]
        )
        rows += [["", "", "", "", f"  Remark: {e.remark}"]] * bool(e.remark)
    print(f"{aligned(rows)}\n\nSurface flaws; sigma0 in MPa at 1 cm^2. From {SOURCE}.\n{CAUTION}")
