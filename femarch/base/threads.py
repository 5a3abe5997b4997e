"""Share independent work among threads. Kernels release the interpreter's lock.

A pool of our own, not numba's: that one doubles the compilation, and may abort after a fork.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from typing import Any

from femarch.base.timing import preparing
from femarch.base.work_arrays import scratch

_WORTHWHILE = 500_000
"""Each thread's least work, in vector operations: 0.2 ms, several times the cost of waking it."""
_LEAST_RANGE = 150_000
"""The least work that a thread takes on at a time."""
_MOST_UNASKED = 8
"""More threads than this would only wait for memory."""
_LONG_VECTOR = 10_000
"""From this length on, OpenBLAS shares out a dot product."""


def thread_count() -> int:
    """Return ``OMP_NUM_THREADS``, or else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked):
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_UNASKED)


def threads_for(work: float) -> int:
    """Return how many threads so many vector operations can keep busy."""
    return max(min(thread_count(), int(work // _WORTHWHILE)), 1)


def in_parallel(
    kernel: Callable[..., int], given: tuple[Any, ...], count: int, work: float, room: int = 0
) -> int:
    """Return the sum of ``kernel(*given, scratch, first, last)`` over ranges of ``count`` items.

    ``work`` is that of all items, and ``room`` the size of each thread's scratch. No range may
    write where another reads or writes.
    """
    if work < 2 * _WORTHWHILE or (threads := min(threads_for(work), count)) <= 1:
        return kernel(*given, scratch(room), 0, count)
    waiting = deque(_ranges(count, threads, work))

    def take() -> int:
        total, own = 0, scratch(room)
        while True:
            try:
                first, last = waiting.popleft()
            except IndexError:
                return total
            total += kernel(*given, own, first, last)

    helping: list[Future[int]] = []
    try:
        with suppress(RuntimeError):  # the interpreter is ending, or may start no more threads
            helping.extend(_pool().submit(take) for _ in range(threads - 1))
        # A thread that has not woken by the end has nothing left to do.
        return take() + sum(future.result() for future in helping if not future.cancel())
    except BaseException:
        waiting.clear()
        wait([future for future in helping if not future.cancel()])
        raise


def _ranges(count: int, threads: int, work: float) -> Iterator[tuple[int, int]]:
    """Yield ever shorter ranges, so that threads of unequal speed end together."""
    first, least = 0, max(int(count * _LEAST_RANGE / work), 1)
    while first < count:
        last = min(first + max((count - first) // (threads + 1), least), count)
        yield first, last
        first = last


def without_blas_threads(unknowns: int) -> AbstractContextManager[object]:
    """Keep the BLAS on one thread while a system of this size is solved.

    On long vectors its threads gain nothing, change the round-off, and spin where ours would run.
    """
    alone = os.environ.get("OMP_NUM_THREADS") == os.environ.get("OPENBLAS_NUM_THREADS") == "1"
    return nullcontext() if alone or unknowns < _LONG_VECTOR else _libraries().limit(limits=1)


@cache
@preparing()
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "femarch")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a fork has none of the threads
