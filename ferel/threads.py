"""Work on many cells, spread over threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from ferel import progress

T = TypeVar("T")


def in_chunks(work: Callable[[int, int], T], count: int, chunk: int, label: str) -> list[T]:
    """Call work(start, stop) over range(count) on NUMBA_NUM_THREADS threads; results in order.

    The chunks do not depend on the thread count, so no result does. Plain threads, unlike numba's
    own pool, survive a fork, can be interrupted, and let several analyses run at once.
    """
    starts = range(0, count, chunk)
    if len(starts) <= 1:
        return [work(0, count)] if count else []
    waiting, results = iter(starts), {}

    def take(own: Iterable[int]) -> None:
        try:
            for start in own:
                results[start] = work(start, min(start + chunk, count))
        finally:
            deque(waiting, maxlen=0)  # after an error, the other threads find nothing more to do

    threads = min(int(os.environ.get("NUMBA_NUM_THREADS") or _cores()), len(starts))
    others = [_pool().submit(take, waiting) for _ in range(threads - 1)]
    take(progress.track(waiting, len(starts) // threads, label))
    for other in others:
        if not other.cancel():
            other.result()
    return [results[start] for start in starts]


@cache
def _pool() -> ThreadPoolExecutor:
    """It is kept, since starting threads takes as long as integrating a small part."""
    return ThreadPoolExecutor(256)  # each starts only when it is needed


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of its threads
