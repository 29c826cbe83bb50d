"""ferel converge"""

import ferel
from ferel.cli.common import print_result


def converge(
    case: str,
    /,
    *files: str,
    plot: str | None = None,
    report: str | None = None,
    json: bool = False,
) -> None:
    """Extrapolate the failure probability from results of one part on different meshes.

    Parameters
    ----------
    case
        A case file (.toml). Its own result is used only if it is listed too.
    files
        Two results or more, in any order. Three show the order of convergence.
    plot
        Write a picture of Pf against the cell size (.png, .svg or .pdf).
    report
        Write the finest mesh's design report, with a section on convergence (.html).
    json
        Print one JSON object instead of the summary.
    """
    print_result(ferel.converge(case, files, plot=plot, report=report, check=False), json)
