"""The errors that the package raises on purpose."""

from __future__ import annotations

from typing import Any

__all__ = ["ConvergenceError", "IncompleteError", "InputError", "LimitError", "SchubertError"]


class SchubertError(Exception):
    """The base of every deliberate error."""


class InputError(SchubertError, ValueError):
    """The input is not what was expected; the message names the item."""


class LimitError(InputError):
    """The request is past one of `schubert.limits`; the message says how to raise it."""


class ConvergenceError(SchubertError):
    """Newton's method did not converge to a solution near the given plane."""


class IncompleteError(SchubertError):
    """A solve ended without a full set of distinct solutions; `solutions` is what it found."""

    def __init__(self, message: str, solutions: Any = None) -> None:
        super().__init__(message)
        self.solutions = solutions
