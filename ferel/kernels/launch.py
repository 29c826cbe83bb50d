"""How kernels are compiled, cached and spread over threads."""

import contextlib
import os
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ferel import progress

T = TypeVar("T")

# Kernels allocate nothing, so numba's reference counting (_nrt) is only a cost.
_OPTIONS: dict[str, Any] = dict(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
_SOURCES = [zlib.crc32(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("*.py"))]


class _LinkOnly(JITCodeLibrary):
    """Code that is only ever linked into a kernel. numba would optimise it and make machine code
    of it, again for each level of its callers, which takes most of the time of compiling."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # no machine code, so no place for that

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkOnlyCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkOnly(target.codegen(), "helper"), *rest)


HELPER_OPTIONS = _OPTIONS | dict(no_cpython_wrapper=True, pipeline_class=_LinkOnlyCompiler)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small helper into each of its callers."""
    return numba.njit(forceinline=True, **HELPER_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return numba.njit(**HELPER_OPTIONS)(function)


class _Cache(FunctionCache):
    """numba's cache, but stale when any kernel file changes, and quicker to load."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), *_SOURCES

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that it can compile, scipy.linalg included: a third of a run.
        with contextlib.suppress(Exception):  # whatever is wrong with a cache, compiling mends it
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs time, and no result
            super().save_overload(signature, data)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no writable folder anywhere: compile in each process
        compiled._cache = _Cache(function)
    return compiled


class _FirstCompilation(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("ferel."):
            self.said = True
            progress.say("Compiling ferel's kernels for this machine. This happens once.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())


def in_chunks(work: Callable[[int, int], T], count: int, chunk: int, label: str) -> list[T]:
    """Call work(start, stop) over range(count) on NUMBA_NUM_THREADS threads; results in order.

    The chunks do not depend on the thread count, so no result does. Plain threads, unlike numba's
    own pool, survive a fork, can be interrupted, and let several analyses run at once.
    """
    starts = range(0, count, chunk)
    if len(starts) <= 1:
        return [work(0, count)] if count else []
    pool = ThreadPoolExecutor(int(os.environ.get("NUMBA_NUM_THREADS") or _cores()))
    try:
        results = pool.map(lambda start: work(start, min(start + chunk, count)), starts)
        return list(progress.track(results, len(starts), label))
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
