"""Large arrays that are used again once they are dropped, and scratch space for kernels.

The system hands out fresh memory page by page, which costs more than a kernel's arithmetic.
"""

import math
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from femarch.arrays import Floats

_SMALL = 4096
"""The allocator itself reuses arrays of up to so many numbers."""
_HUGE = 10_000_000
"""Beyond so many numbers, memory that lies idle costs more than fresh pages do."""
_LINE = 64
"""Bytes in a line of the cache. A vector that straddles two takes twice as long to load."""
_PATIENCE = 100
"""A buffer that so many loans have passed over is released."""


@dataclass
class _Buffer:
    memory: memoryview
    loan: "weakref.ref[Any]"
    """Every view of an array keeps it alive, so the buffer is free once this is dead."""
    lent: int


class _Store(threading.local):
    def __init__(self) -> None:
        self.buffers: dict[int, list[_Buffer]] = {}
        self.loans = self.keepers = 0
        self.scratch = np.empty(0)


_store = _Store()


def work_array(*shape: int) -> Floats:
    """Return an array of undefined content, like ``np.empty``."""
    size = math.prod(shape)
    if size <= _SMALL:
        return np.empty(shape)
    if size > _HUGE:
        return _aligned(size).reshape(shape)
    loans = _store.loans = _store.loans + 1
    if loans % _PATIENCE == 0:
        _forget(before=loans - _PATIENCE)
    buffers = _store.buffers.setdefault(size, [])
    for buffer in buffers:
        if buffer.loan() is None:
            array = np.frombuffer(buffer.memory)
            buffer.loan, buffer.lent = weakref.ref(array), loans
            return array.reshape(shape)
    array = np.frombuffer(memory := _aligned(size).data)
    buffers.append(_Buffer(memory, weakref.ref(array), loans))
    return array.reshape(shape)


def release_work_arrays() -> None:
    """Let go of this thread's buffers, unless they are being kept."""
    if not _store.keepers:
        _store.buffers = {}


@contextmanager
def keeping_work_arrays() -> Iterator[None]:
    """Keep the buffers for all the systems of one analysis, and release them at its end."""
    _store.keepers += 1
    try:
        yield
    finally:
        _store.keepers -= 1
        release_work_arrays()


def _forget(before: int) -> None:
    """Forget the buffers that were last lent before this loan; their arrays stay valid."""
    kept = {
        size: [buffer for buffer in buffers if buffer.lent >= before]
        for size, buffers in _store.buffers.items()
    }
    _store.buffers = {size: buffers for size, buffers in kept.items() if buffers}


def scratch(size: int) -> Floats:
    """Return at least ``size`` numbers that this thread's next kernel may overwrite."""
    if len(room := _store.scratch) < size:
        room = _store.scratch = _aligned(size)
    return room


def _aligned(size: int) -> Floats:
    spare = np.empty(size + _LINE // 8)
    start = -spare.ctypes.data % _LINE // 8
    return spare[start : start + size]
