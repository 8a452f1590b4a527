"""mpmath contexts, and dense linear algebra for them in gmpy2, where it is several times faster."""

from __future__ import annotations

from typing import Any

import gmpy2
import mpmath
import numpy as np
from mpmath.libmp import from_man_exp

__all__ = ["context_of", "from_gmpy", "gmpy_precision", "solve", "to_gmpy", "to_mpmath"]


def context_of(digits: int) -> Any:
    """An mpmath context of its own, so that the user's global precision is never touched."""
    context = mpmath.MPContext()
    context.dps = digits
    return context


def gmpy_precision(context: Any) -> Any:
    """A `with` block in which gmpy2 has, in this thread, the precision of an mpmath context."""
    return gmpy2.context(precision=context.prec)


def to_mpmath(array: np.ndarray, context: Any) -> np.ndarray:
    """An array of doubles or of mpmath numbers, in the numbers of a context."""
    return np.frompyfunc(context.mpc, 1, 1)(array)


def to_gmpy(array: Any) -> np.ndarray:
    """Doubles or mpmath numbers as an array of gmpy2 numbers."""
    return np.frompyfunc(_to_gmpy, 1, 1)(np.asarray(array, dtype=object))


def from_gmpy(array: np.ndarray, context: Any) -> np.ndarray:
    """An array of gmpy2 numbers in the numbers of an mpmath context."""

    def convert(z: Any) -> Any:
        parts = (part.as_mantissa_exp() for part in (z.real, z.imag))
        return context.make_mpc(tuple(from_man_exp(int(m), int(e)) for m, e in parts))

    return np.frompyfunc(convert, 1, 1)(array)


def solve(augmented: np.ndarray) -> np.ndarray | None:
    """The solutions, one in each row, for the columns beside a square matrix; None if singular."""
    a, m = augmented.copy(), len(augmented)
    for s in range(m):
        best = max(range(s, m), key=lambda i: gmpy2.norm(a[i, s]))
        if a[best, s] == 0:
            return None
        a[[s, best]] = a[[best, s]]
        a[s, s + 1 :] *= 1 / a[s, s]
        a[s + 1 :, s + 1 :] -= np.outer(a[s + 1 :, s], a[s, s + 1 :])
    for s in range(m - 1, 0, -1):
        a[:s, m:] -= np.outer(a[:s, s], a[s, m:])
    return a[:, m:].T


def _to_gmpy(z: Any) -> Any:
    if hasattr(z, "context"):
        parts = z._mpc_ if hasattr(z, "_mpc_") else (z._mpf_,)
        return gmpy2.mpc(*((-m if sign else m) * gmpy2.exp2(e) for sign, m, e, _ in parts))
    return gmpy2.mpc(z)
