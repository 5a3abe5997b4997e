"""Run cases in local processes, with joblib's process executor."""

import atexit
import gc
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeAlias

from joblib.externals import loky

from femarch.studies.cases import Case
from femarch.studies.tasks import Outcome, Parcel, failure

Finished: TypeAlias = Generator[tuple[Case, Outcome], None, None]

WORKER_DIED = "its worker process died: it crashed or ran out of memory"

_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "RAYON_NUM", "VECLIB_MAXIMUM")
}
_parcel: Parcel
"""In a worker: what it runs, sent once and not with each case."""


def run_locally(parcel: Parcel, cases: Sequence[Case], jobs: int | None) -> Finished:
    """Yield each case with its outcome as it finishes.

    A crash breaks a whole executor, so each worker has its own: the case to blame is then known,
    and no other is lost.
    """
    lifeline, held_end = Pipe(duplex=False)
    waiting = iter(cases)
    executors: list[Any] = []
    running: dict[Future[Outcome], tuple[Any, Case]] = {}

    def give_work(executor: Any = None) -> None:
        if (case := next(waiting, None)) is None:
            return
        if executor is None:
            executor = loky.ProcessPoolExecutor(
                1, initializer=_start, initargs=(lifeline, parcel), env=_ONE_THREAD
            )
            executors.append(executor)
        running[executor.submit(_run, case)] = executor, case

    try:
        for _ in range(min(jobs or loky.cpu_count(), len(cases))):
            give_work()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                executor, case = running.pop(future)
                try:
                    outcome = future.result()
                except loky.BrokenProcessPool:
                    outcome = failure(WORKER_DIED)
                    executors.remove(executor)
                    executor.shutdown()
                    executor = None
                give_work(executor)
                yield case, outcome
    finally:
        if running:
            held_end.close()
        for executor in executors:
            executor.shutdown()
        held_end.close()
        lifeline.close()


def _start(lifeline: Connection, parcel: Parcel) -> None:
    global _parcel
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the sweep's to handle
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    atexit.register(gc.freeze)  # the sweep waits for this exit, and collecting numba is slow
    _parcel = parcel


def _exit_with_parent(lifeline: Connection) -> None:
    """Wait for the pipe to close, which it does however the sweep's process ends."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _run(case: Case) -> Outcome:
    return _parcel(case)
