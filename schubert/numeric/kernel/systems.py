"""The conditions of an instance as the arrays that kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket, corners
from schubert.combinatorics.minors import pluecker

__all__ = ["System", "probe", "system_of"]


class System(NamedTuple):
    """Rank conditions on flags, and linear forms in the Plücker coordinates.

    The flags and forms are those of t = 1: complex numbers, or `SCALAR_BALL`. If they are
    `moving`, they do so along straight lines with the given slopes.
    """

    corners: np.ndarray  # [condition, corner] = (height, rank), heights rising; then zeros
    inverses: np.ndarray  # N⁻¹ for each flag
    slopes: np.ndarray
    forms: np.ndarray  # [form, coordinate]
    form_slopes: np.ndarray
    exchanges: np.ndarray  # see `pluecker.exchanges`
    places: np.ndarray  # see `pluecker.places`
    probe: np.ndarray
    moving: bool


def system_of(
    k: int,
    n: int,
    brackets: Sequence[Bracket],
    inverses: np.ndarray,
    forms: np.ndarray | None = None,
    slopes: np.ndarray | None = None,
    form_slopes: np.ndarray | None = None,
) -> System:
    """The system of some conditions. If there are `forms`, they stand for the hypersurfaces."""
    kept, table = _corners(k, n, tuple(brackets), forms is not None)
    return System(
        table,
        inverses[kept],
        _NOTHING[None] if slopes is None else slopes[kept],
        np.empty((0, 0), inverses.dtype) if forms is None else np.array(forms, order="C"),
        _NOTHING if form_slopes is None else np.array(form_slopes, order="C"),
        *_tables(*((1, 1) if forms is None else (k, n))),
        probe(k * (n - k)),
        slopes is not None,
    )


@cache
def probe(size: int) -> np.ndarray:
    """A stand-in for the equations' rounding errors: solving for it estimates the conditioning.

    It must be irregular, or it would miss the dependence of two equal equations.
    """
    rng = np.random.default_rng(0)
    return rng.uniform(0.5, 1.5, size) * np.exp(2j * np.pi * rng.random(size))


_NOTHING = np.empty((0, 0), np.complex128)


@lru_cache(maxsize=64)
def _corners(
    k: int, n: int, brackets: tuple[Bracket, ...], has_forms: bool
) -> tuple[np.ndarray, np.ndarray]:
    kept = [c for c, omega in enumerate(brackets) if omega.codimension > has_forms]
    table = np.zeros((len(kept), k + 1, 2), np.int64)
    for row, c in zip(table, kept):
        for index, (i, entry) in enumerate(corners(brackets[c])):
            row[index] = n - entry, k - i
    return np.array(kept, np.intp), table


@lru_cache(maxsize=16)
def _tables(k: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    return pluecker.exchanges(k, n), pluecker.places(k, n)
