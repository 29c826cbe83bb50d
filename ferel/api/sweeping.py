"""`ferel.sweep`: one case over many files, steps and load factors."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ferel
from ferel import progress
from ferel.api.posing import flaws_of, pose
from ferel.case.files import OUTPUTS, PATHS, QUESTIONS, is_case, with_case
from ferel.design.allowable import risks_at
from ferel.design.sweeps import Row, Sweep, as_csv, saved_rows
from ferel.errors import InputError
from ferel.files import PICTURES, FilePath, check_outputs, digest, write_all
from ferel.readers.formats import companions
from ferel.risk.result import Result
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
    if not is_case(case):
        raise InputError(f"{case}: a sweep starts with a case file (.toml), then the result files.")
    options = {k: v for k, v in with_case(case, {}).items() if k not in (*OUTPUTS, *QUESTIONS)}
    names = list(dict.fromkeys(texts(files) or [str(options["file"])]))
    factors = _factors(options.pop("load_factor", 1.0) if load_factors is None else load_factors)
    if step is not None and not (str(step) == "all" or (str(step).isdecimal() and int(step))):
        raise InputError(f"step is '{step}', but must be a number from 1, or all.")
    given = {key: path for key, path in {"out": out, "plot": plot}.items() if path}
    inputs = [case, *names, *(options.get(key) for key in PATHS)]
    outputs = check_outputs(given, {"out": [".csv"], "plot": PICTURES}, inputs)
    chosen, flaws = flaws_of(options)  # what is wrong with the case is wrong for every row
    if not all(population.sigma0 for population in flaws):
        raise InputError(f"{case}: a sweep needs sigma0 and ref for every population.")
    Units.parse(options.get("units"))

    options = {
        k: v.absolute() if isinstance(v, Path) else v for k, v in options.items() if k != "file"
    }
    if step is not None:
        options.pop("step", None)
    work = _Work(options, names, step == "all", factors, outputs.get("out"))
    with _executor(executor, scheduler) as pool:
        first = None if step == "all" else options.get("step") if step is None else int(step)
        for _ in progress.track(work.run(pool, first), len(names), "Sweeping"):
            pass
    if "plot" in outputs:
        from ferel.report import curves, figures

        write_all(
            {outputs["plot"]: figures.encode(curves.of_sweep(work.rows), outputs["plot"].suffix)}
        )
    return Sweep(tuple(work.rows), work.reused, chosen.notes, chosen.warnings)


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


def _rows(options: dict[str, Any], name: str, factors: list[float]) -> list[Row]:
    """All the load factors of one file and step, from one reading."""
    first = next(filter(None, factors), 1.0)
    result = Result.of(pose(options | {"load_factor": first}, flaws_of(options)[1]))
    source, peak = result._problem.part.field.source, max(p.max_stress for p in result.populations)
    codes = " ".join(dict.fromkeys(warning.code for warning in result.warnings)) or None
    return [
        Row(
            name,
            source.step,
            factor,
            -np.expm1(-risk).item(),
            risk,
            None,
            peak * factor / first,
            codes,
            source.steps,
        )
        for factor, risk in zip(factors, risks_at(result, np.array(factors)).tolist(), strict=True)
    ]


class _Work:
    """The tasks of a sweep, one for each file and step. A file's first task tells of its steps."""

    def __init__(
        self,
        options: dict[str, Any],
        names: list[str],
        every_step: bool,
        factors: list[float],
        out: Path | None,
    ) -> None:
        self.options, self.names, self.every_step, self.factors = (
            options,
            names,
            every_step,
            factors,
        )
        self.out, self.reused = out, 0
        self.saved = {(r.file, r.step, r.load_factor): r for r in saved_rows(out)}
        self.done: dict[tuple[str, int], list[Row]] = {}
        self.digests: dict[str, str] = {}

    @property
    def rows(self) -> list[Row]:
        position = {name: i for i, name in enumerate(self.names)}
        return [
            row
            for key in sorted(self.done, key=lambda k: (position[k[0]], k[1]))
            for row in self.done[key]
        ]

    def _digest(self, name: str) -> str:
        if name not in self.digests:
            settings = sorted(
                (k, repr(v)) for k, v in self.options.items() if k != "step" or v == "all"
            )
            paths = [Path(name), *(v for v in self.options.values() if isinstance(v, Path))]
            contents = [
                digest(p) for path in paths for p in (path, *companions(path)) if os.path.isfile(p)
            ]
            self.digests[name] = hashlib.sha256(
                repr((ferel.__version__, settings, contents)).encode()
            ).hexdigest()[:24]
        return self.digests[name]

    def _start(self, pool: Executor | None, name: str, step: int | None) -> Future:
        future: Future = Future()
        try:
            current = [
                r
                for (file, _, _), r in self.saved.items()
                if file == name and r.inputs == self._digest(name)
            ]
            wanted = step or next((row.steps for row in current), None)
            wanted = next((row.step for row in current), None) if step == "all" else wanted
            kept = {row.load_factor: row for row in current if row.step == wanted}
            if all(factor in kept for factor in self.factors):
                self.reused += len(self.factors)
                future.set_result([kept[factor] for factor in self.factors])
                return future
            self._digest(name)  # before the file is read, in case it then changes
            options = {k: v for k, v in self.options.items() if k != "step"} | {
                "file": Path(name).absolute()
            }
            arguments = (options | ({"step": step} if step else {}), name, self.factors)
            if pool is not None:
                return pool.submit(_rows, *arguments)
            future.set_result(_rows(*arguments))
        except Exception as error:  # whatever one file does, the rest go on
            future.set_exception(error)
        return future

    def _finish(self, name: str, step: int | None, future: Future) -> list[int]:
        """Record a task's rows, and give the further steps that it reveals."""
        try:
            rows = [replace(row, inputs=self._digest(name)) for row in future.result()]
        except (Exception, CancelledError) as error:
            message = (
                str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
            message = message.replace(str(Path(name).absolute()), name)
            rows = [
                Row(name, None if step == "all" else step, factor, error=message)
                for factor in self.factors
            ]
        if self.every_step:
            rows = [
                replace(r, warnings=(r.warnings or "").replace("several-steps", "").strip() or None)
                for r in rows
            ]
        self.done[name, rows[0].step or 0] = rows
        return list(range(1, rows[0].steps or 0)) if self.every_step and step is None else []

    def _save(self, unfinished: bool) -> None:
        """Until the end, the table also keeps the earlier rows that are still to be reached."""
        ahead = [r for r in self.saved.values() if unfinished and (r.file, r.step) not in self.done]
        if self.out:
            write_all({self.out: as_csv(self.rows + ahead)})

    def run(self, pool: Executor | None, step: int | None) -> Iterator[str]:
        """Yields each file as it is finished."""
        queue, left = [(name, step) for name in reversed(self.names)], dict.fromkeys(self.names, 1)
        running: dict[Future, tuple[str, int | None]] = {}
        try:
            while queue or running:
                while queue and (not running or pool is not None):
                    task = queue.pop()
                    running[self._start(pool, *task)] = task
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    name, started = running.pop(future)
                    further = self._finish(name, started, future)
                    queue += [(name, later) for later in reversed(further)]
                    left[name] += len(further) - 1
                    if not left[name]:
                        yield name
                self._save(unfinished=bool(queue or running))
        finally:
            for future in running:
                future.cancel()
