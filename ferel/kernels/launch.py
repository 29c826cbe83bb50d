"""How kernels are compiled and cached."""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import event, serialize
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ferel import progress

# Kernels allocate nothing, so numba's reference counting (_nrt) is only a cost.
_OPTIONS: dict[str, Any] = dict(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
_TEXTS = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
_SOURCES = hashlib.sha256(b"".join([numba.__version__.encode(), *_TEXTS])).hexdigest()[:12]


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


class _Files:
    """One file for each signature, named by it, and written whole. numba's own index of numbered
    files can mix them up when processes start together, and cannot be read after an upgrade."""

    def __init__(self, folder: str, name: str) -> None:
        self.folder, self.name = Path(folder), name

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        return self.folder / f"{self.name}.{_SOURCES}.{digest}.nbc"

    def load(self, key: Any) -> Any:
        return pickle.loads(self._path(key).read_bytes())

    def save(self, key: Any, data: Any) -> None:
        draft = self._path(key).with_suffix(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(serialize.dumps(data))
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)
        for path in self.folder.glob(f"{self.name}.*.nbc"):
            if _SOURCES not in path.name:
                path.unlink(missing_ok=True)


class _Cache(FunctionCache):
    """numba's cache, but stale when any kernel file changes, and quicker to load."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that it can compile, scipy.linalg included: a third of a run.
        with contextlib.suppress(Exception):  # whatever is wrong with a cache, compiling mends it
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs time, and no result
            super().save_overload(signature, data)


def _on_roomy_stack(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


# CPython maps and unmaps a page of its stack whenever a call crosses one's end, which numba's deep
# recursion does so often that it takes a sixth of the time. A huge frame brings room to spare.
_on_roomy_stack.__code__ = _on_roomy_stack.__code__.replace(co_stacksize=2**16)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._compile_for_args = partial(_on_roomy_stack, compiled._compile_for_args)
    with contextlib.suppress(RuntimeError):  # no writable folder anywhere: compile in each process
        compiled._cache = _Cache(function)
    return compiled


class _Announcer(event.Listener):
    """Says what is being compiled, since each kind of analysis needs kernels of its own."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def on_start(self, started: Any) -> None:
        compiled = started.data["dispatcher"]
        is_ours = compiled.py_func.__module__.startswith("ferel.")
        if not (is_ours and compiled.targetoptions.get("nogil")):  # a kernel, and no helper
            return
        laws = [getattr(kind, "instance_class", type).__name__ for kind in started.data["args"]]
        what = next((_PURPOSES[law] for law in laws if law in _PURPOSES), "meshes and stress")
        if what not in self.said:
            self.said.add(what)
            progress.say(f"Compiling kernels for {what}. They are kept for later runs.")

    def on_end(self, ended: Any) -> None:
        pass


_PURPOSES = {
    "Rules": "the gradient",
    "Pointwise": "criteria, thresholds and temperature",
    "History": "histories, proof tests and crack growth",
}
event.register("numba:compile", _Announcer())
