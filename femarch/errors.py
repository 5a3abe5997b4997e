"""The errors and the warning that femarch raises."""

import difflib
from collections.abc import Iterable
from typing import Any


class FemarchError(Exception):
    """Base of every error that femarch raises on purpose."""


class InputError(FemarchError, ValueError):
    """The model or a setting is wrong; the message names the cause and the place."""

    subject: object = None
    """The member, support, load or connection at fault, if known."""


class MechanismError(InputError):
    """The structure can move without straining."""


class AnalysisStoppedError(FemarchError):
    """An analysis ended before its goal. ``result``, a `Result`, holds what had converged."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class FemarchWarning(UserWarning):
    """An answer stands, but with a caution that the engineer should read."""


class attributed_to:  # it is used as `contextlib.suppress` is
    """Put ``label`` before the message of an input error that names no subject yet."""

    def __init__(self, subject: object, label: str) -> None:
        self._subject, self._label = subject, label

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InputError) and error.subject is None:
            error.subject, error.args = self._subject, (f"{self._label}: {error}",)


def choice(value: object, name: str, options: Iterable[str]) -> str:
    """Return ``value`` if it is among the options, or else say which ones there are."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    folded = {option.lower(): option for option in known}
    close = [folded[word] for word in difflib.get_close_matches(str(value).lower(), folded, n=1)]
    listed = ", ".join(map(repr, known[:20])) or "nothing"
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {listed}"
    raise InputError(f"unknown {name} {value!r}; {hint}")
