"""What has been worked out of a mesh, which all the states of stress on it share."""

import zlib
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_MOST = 8  # answers to one question; a loop over thicknesses or regions must not fill the memory


class Memo:
    """Holds no stress. Threads may share it: at worst, two work out the same answer."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, dict[Hashable, Any]] = {}
        self._checksum: int | None = None

    def __reduce__(self) -> tuple:
        """A pickle or a deep copy starts empty."""
        return Memo, ()

    def answer(self, question: Hashable, key: Hashable, work: Callable[[], T]) -> T:
        answers = self._answers.setdefault(question, {})
        if (value := answers.get(key)) is None:
            value = answers.setdefault(key, work())
            for oldest in list(answers)[:-_MOST]:
                answers.pop(oldest, None)
        return value

    def within(self, kind: str, key: Hashable) -> "Memo":
        """The memo of something that the mesh and `key` settle, such as a region."""
        return self.answer(kind, key, Memo)

    def forget_if_changed(self, arrays: Iterable[np.ndarray]) -> None:
        checksum = 0
        for array in arrays:
            checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
        if self._checksum not in (None, checksum):
            self._answers = {}
        self._checksum = checksum


def once_per_mesh(function: F) -> F:
    """Keep the answers in the `memo` of the first argument. The others must be hashable.

    The function must not look at the stress, and its callers must not change what it returns.
    """

    @wraps(function)
    def remembered(owner: Any, *arguments: Hashable, **keywords: Hashable) -> Any:
        key = arguments, *keywords.items()
        return owner.memo.answer(function, key, lambda: function(owner, *arguments, **keywords))

    return cast(F, remembered)
