"""The compiled engine: the Numba kernel behind the `Engine` interface."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from schubert.combinatorics.brackets import Bracket, corners
from schubert.numeric.charts import atlas_of
from schubert.numeric.kernel.compilation import compile_entry
from schubert.numeric.kernel.entry import entry
from schubert.numeric.kernel.equations import Ranks
from schubert.numeric.kernel.lanes import LANES
from schubert.numeric.kernel.tracker import Queue
from schubert.numeric.kernel.workspace import TERM, allocate
from schubert.numeric.paths import Bundle, Conditions, Ends, Tuning, departures
from schubert.numeric.stepping import STEPPER

__all__ = ["track"]

_compiled: list[Callable[..., Any]] = []
_compiling = threading.Lock()


def track(conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow the paths in doubles, without the interpreter's lock."""
    ends = departures(bundles)
    _, n, k = ends.planes.shape
    arguments = (
        ranks_of(conditions),
        atlas_of([bundle.deformation for bundle in bundles]),
        np.cumsum([0, *(len(bundle.planes) for bundle in bundles)], dtype=np.int64),
        ends.planes,
        Queue(np.zeros_like(ends.planes), ends.paths, np.zeros(LANES, STEPPER)),
        *allocate(k, n, len(conditions.brackets)),
        np.zeros(n * k + n + 2, TERM),
        tuning,
    )
    with _compiling:
        if not _compiled:
            _compiled.append(compile_entry(entry(), *arguments))
    _compiled[0](*arguments)
    return ends


def ranks_of(conditions: Conditions) -> Ranks:
    """The conditions as the kernel reads them."""
    moving = conditions.targets is not None
    inverses, targets = (
        np.require(matrices, np.complex128, "CW")
        for matrices in (conditions.inverses, conditions.targets if moving else conditions.inverses)
    )
    return Ranks(*_corners(conditions.brackets), inverses, targets, moving)


@lru_cache(maxsize=64)
def _corners(brackets: tuple[Bracket, ...]) -> tuple[np.ndarray, np.ndarray]:
    k, n = brackets[0].k, brackets[0].n
    table = np.zeros((len(brackets), k, 2), np.int64)
    for c, omega in enumerate(brackets):
        for index, (i, entry_i) in enumerate(corners(omega)):
            table[c, index] = n - entry_i, k - i
    return table, table[:, :, 0].max(axis=1)
