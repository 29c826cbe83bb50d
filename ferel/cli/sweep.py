"""ferel sweep"""

import ferel
from ferel.cli.common import keywords, print_result


def sweep(
    case: str,
    /,
    *files: str,
    step: str | None = None,
    load_factors: str | None = None,
    parameter: str | None = None,
    target_pf: float | None = None,
    out: str | None = None,
    plot: str | None = None,
    scheduler: str | None = None,
    json: bool = False,
) -> int:
    """Run one case over many files, steps and load factors.

    Parameters
    ----------
    case
        A case file (.toml). It need not name a result of its own.
    files
        Results to take the place of the case's own.
    step
        A number, or all for a row for each.
    load_factors
        FIRST:LAST:COUNT, as in 0.5:1.5:11, or a list with commas.
    parameter
        NAME=V,V,…, as in thickness=1.5,2,2.5: a value for each file in turn, or with --step all
        for each step.
    target_pf
        Also interpolate the parameter's value for this failure probability. The default is the
        case's.
    out
        Write the table (.csv) as rows finish. A rerun keeps the rows whose inputs are unchanged.
    plot
        Write a picture (.png, .svg or .pdf).
    scheduler
        The address of a Dask scheduler to run on.
    json
        Print one JSON object instead of the table.
    """
    result = ferel.sweep(case, files, check=False, **keywords(locals(), "case", "files", "json"))
    print_result(result, json)
    return int(any(row.error for row in result.rows))
