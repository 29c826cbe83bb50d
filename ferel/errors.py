"""What ferel says when something is wrong or doubtful."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class InputError(ValueError):
    """Input that ferel cannot turn into a trustworthy number. The message gives the remedy.

    Examples
    --------
    >>> import ferel
    >>> try:
    ...     ferel.Flaws.surface(10, "300 MPa")
    ... except ferel.InputError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    surface flaws: sigma0 means nothing without ref, ...
    """


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result: a stable `code`, and a `message` for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"warning ({self.code}): {self.message}"


class ModelWarning(UserWarning):
    """A doubt about a model, as `ferel.analyze` issues it, with its `code` and its `message`.

    Examples
    --------
    To stop a script at the first, here because the cube's ends are pulled:

    >>> import warnings, ferel, pyvista
    >>> cube = pyvista.ImageData(dimensions=(2, 2, 2))
    >>> cube["stress"] = [[150.0, 0, 0, 0, 0, 0]] * 8
    >>> with warnings.catch_warnings(action="error", category=ferel.ModelWarning):
    ...     try:
    ...         ferel.analyze(cube, ferel.Flaws.volume(10), units="mm,MPa")
    ...     except ferel.ModelWarning as doubt:
    ...         print(doubt.code)
    loaded-boundary
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Put the name of a file or an option before any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not subject or str(error).startswith(f"{subject}: "):
            raise
        raise InputError(f"{subject}: {error}") from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest right word, or with all of them if none is near."""
    known = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    if nearest:
        return f"Did you mean '{known[nearest[0]]}'?"
    return f"Choose from: {listing(known.values())}."


def listing(words: Iterable[object], most: int = 25) -> str:
    texts = [str(word) for word in words]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
