"""SymPy matrices that are filled in when they are first used.

An experiment's function makes flags by the million, and most go straight back to the solver. To
fill them in would take a sixth of its time.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from schubert.numeric.arithmetic.exact import Expression, rational_parts
from schubert.numeric.arithmetic.expressions import to_sympy_matrix

if TYPE_CHECKING:
    import sympy

__all__ = ["deferred_matrix", "deferring", "original_of"]

_ORIGINAL = "_schubert_original"
_SLOTS = "_mhash", "_assumptions", "_args"  # of every SymPy object
_is_deferring = ContextVar("is_deferring", default=False)


@contextmanager
def deferring() -> Iterator[None]:
    """Only within this are matrices left to be filled in, and so of a subclass until then."""
    token = _is_deferring.set(True)
    try:
        yield
    finally:
        _is_deferring.reset(token)


def deferred_matrix(matrix: np.ndarray) -> sympy.ImmutableMatrix:
    """`to_sympy_matrix`, for an array that the caller will not change."""
    others = [z for z in matrix.ravel().tolist() if type(z) is not Fraction]
    if not all(type(z) is Expression and rational_parts(z) for z in others):
        return to_sympy_matrix(matrix)
    result = object.__new__(_deferred_class())
    setattr(result, _ORIGINAL, matrix)
    return result if _is_deferring.get() else _filled(result)


def original_of(matrix: object) -> np.ndarray | None:
    """The array that `deferred_matrix` made this from, if its entries had rational parts."""
    try:
        return object.__getattribute__(matrix, _ORIGINAL)
    except AttributeError:
        return None


def _filled(matrix: sympy.ImmutableMatrix) -> sympy.ImmutableMatrix:
    import sympy

    if (original := original_of(matrix)) is not None:  # else SymPy made it, from the class
        whole = to_sympy_matrix(original)
        for name in (*_SLOTS, *vars(whole)):
            setattr(matrix, name, getattr(whole, name))
    matrix.__class__ = sympy.ImmutableMatrix
    return matrix


@cache
def _deferred_class() -> type[sympy.ImmutableMatrix]:
    import sympy

    methods = {"__getattribute__": lambda self, name: getattr(_filled(self), name)}
    return type("DeferredMatrix", (sympy.ImmutableMatrix,), methods)
