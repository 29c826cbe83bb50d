"""`ferel.sweep`: one case over many files, steps and load factors."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ferel import progress
from ferel.case.case import Case
from ferel.case.parts import Outputs
from ferel.case.stored import is_toml
from ferel.design.record import input_files
from ferel.design.study import populations_of
from ferel.design.sweep_tasks import Tasks
from ferel.design.sweeps import Sweep, saved_rows
from ferel.errors import InputError
from ferel.files import PICTURES, FilePath, check_outputs, write_all
from ferel.text import texts
from ferel.units import Units, number

_MOST_FACTORS = 10_000


def sweep(
    case: FilePath,
    files: Sequence[FilePath] | FilePath = (),
    *,
    step: int | str | None = None,
    load_factors: Sequence[float] | str | None = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Analyse each file as the case file says. A bad file gets a row with its error.

    Parameters
    ----------
    case : a case file.
    files : results to take the place of the case's own.
    step : a number, or "all" for a row for each. The default is the case's, whose "all" is
        one history.
    load_factors : numbers, or "first:last:count". They replace the case's load factor.
    out : a .csv table. It is kept up to date as rows finish, and a rerun keeps those of its rows
        whose inputs have not changed.
    plot : a picture of the failure probabilities.
    executor, scheduler : any `concurrent.futures` executor, or the address of a Dask scheduler.
        Workers must see the files at the same paths.
    """
    if not is_toml(case):
        raise InputError(f"{case}: a sweep starts with a case file (.toml), then the result files.")
    if step is not None and not (str(step) == "all" or (str(step).isdecimal() and int(step))):
        raise InputError(f"step is '{step}', but must be a number from 1, or all.")
    whole, every_step = Case.of(case, {"step": step}), step == "all"
    names = list(dict.fromkeys(texts(files) or [str(whole.source.file)]))
    factors = _factors(whole.load.load_factor if load_factors is None else load_factors)
    given = {"out": out or None, "plot": plot or None}
    outputs = check_outputs(
        given, {"out": [".csv"], "plot": PICTURES}, [*input_files(whole), *names]
    )
    choice = populations_of(whole)  # what is wrong with the case is wrong for every row
    if not all(flaws.sigma0 for flaws in choice.flaws):
        raise InputError(f"{case}: a sweep needs sigma0 and ref for every population.")
    Units.parse(whole.source.units)

    paths = {key: path.absolute() for key, path in whole.values.items() if isinstance(path, Path)}
    each = replace(whole.changed(**paths), outputs=Outputs()).changed(
        step=None if every_step else whole.source.step, target_pf=None, confidence=None
    )
    table = outputs.get("out")
    tasks = Tasks(each, choice, names, every_step, factors, table, saved_rows(table))
    with _executor(executor, scheduler) as pool:
        for _ in progress.track(tasks.run(pool), len(names), "Sweeping"):
            pass
    if "plot" in outputs:
        from ferel.report import curves, figures

        drawn = figures.encode(curves.of_sweep(tasks.rows), outputs["plot"].suffix)
        write_all({outputs["plot"]: drawn})
    return Sweep(tuple(tasks.rows), tasks.reused, choice.notes, choice.warnings)


def _factors(given: Any) -> list[float]:
    if isinstance(given, str) and given.count(":") == 2:
        first, last, count = given.split(":")
        ends = [number(end, "a load factor", 0, 1e30) for end in (first, last)]
        given = np.linspace(
            ends[0], ends[1], int(number(count, "the count", 1, _MOST_FACTORS))
        ).round(12)
    values = given.split(",") if isinstance(given, str) else np.atleast_1d(given)
    if not 0 < len(values) <= _MOST_FACTORS:
        raise InputError(f"give 1 to {_MOST_FACTORS:,} load factors, as in 0.5:1.5:11 or 1,1.2.")
    return list(dict.fromkeys(number(value, "a load factor", 0, 1e30) for value in values))


@contextmanager
def _executor(executor: Executor | None, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield executor
        return
    if executor is not None:
        raise InputError("give an executor or a scheduler, and not both.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs an extra. In ferel\'s folder, run pip install ".[dask]".'
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        if not client.scheduler_info()["workers"]:
            progress.say(f"Waiting for a worker to join {scheduler}.")
        yield client.get_executor(pure=False)
