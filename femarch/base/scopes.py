"""What an enclosing piece of work tells the code that runs within it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_as_given = ContextVar("as_given", default=False)
_differencing = ContextVar("differencing", default=False)


@contextmanager
def _within(scope: ContextVar[bool]) -> Iterator[None]:
    token = scope.set(True)
    try:
        yield
    finally:
        scope.reset(token)


def as_given() -> AbstractContextManager[None]:
    """Have only the given model solved: no worst imperfection, other sign, gradient or check."""
    return _within(_as_given)


def may_try_others() -> bool:
    """Return False within `as_given`."""
    return not _as_given.get()


def differencing() -> AbstractContextManager[None]:
    """Say that the models built here are small steps from one just solved, for derivatives."""
    return _within(_differencing)


def is_differencing() -> bool:
    """Return True within `differencing`."""
    return _differencing.get()
