"""The errors and the warning that femarch raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from femarch.results.result import Result


class FemarchError(Exception):
    """Base of every error that femarch raises on purpose."""


class InputError(FemarchError, ValueError):
    """The model or a setting is wrong; the message names the cause and the place."""


class MechanismError(InputError):
    """The structure can move without straining."""


class AnalysisStoppedError(FemarchError):
    """An analysis ended before its goal. ``result`` holds everything that had converged."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class FemarchWarning(UserWarning):
    """An answer stands, but with a caution that the engineer should read."""
