"""The compiled engine: the Numba kernel behind the `Engine` interface."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import lru_cache
from typing import Any

import numpy as np

from schubert.combinatorics.brackets import Bracket, corners
from schubert.combinatorics.deformations import grassmannian
from schubert.numeric.simd.compilation import compile_entry
from schubert.numeric.simd.lanes import LANES
from schubert.numeric.tracking.charts import atlas_of
from schubert.numeric.tracking.kernel.entry import entry
from schubert.numeric.tracking.kernel.equations import Ranks
from schubert.numeric.tracking.kernel.tracker import Queue
from schubert.numeric.tracking.kernel.workspace import TERM, allocate
from schubert.numeric.tracking.paths import Bundle, Conditions, Ends, Tuning, departures, offsets_of
from schubert.numeric.tracking.stepping import STEPPER, probe

__all__ = ["kernel", "track"]

_compilation: list[Future[Callable[..., Any]]] = []
_starting = threading.Lock()


def track(conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow the paths in doubles, without the interpreter's lock."""
    ends = departures(bundles)
    kernel()(*_arguments(conditions, bundles, tuning, ends))
    return ends


def kernel() -> Callable[..., Any]:
    """The compiled kernel. A thread of its own compiles it, so that Ctrl-C need not wait."""
    with _starting:
        if not _compilation:
            _compilation.append(Future())
            threading.Thread(target=_compile, args=_compilation, daemon=True).start()
    return _compilation[0].result()


def sample_arguments() -> tuple[Any, ...]:
    """Arguments of the types that the kernel takes."""
    conditions = Conditions((Bracket([1], n=2),), np.eye(2)[None])
    bundles = [Bundle(grassmannian(1, 2), np.ones((1, 2, 1)))]
    return _arguments(conditions, bundles, Tuning(), departures(bundles))


def _compile(future: Future[Callable[..., Any]]) -> None:
    try:
        future.set_result(compile_entry(entry(), *sample_arguments()))
    except Exception as error:
        future.set_exception(error)


def _arguments(
    conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning, ends: Ends
) -> tuple[Any, ...]:
    _, n, k = ends.planes.shape
    return (
        _ranks(conditions),
        atlas_of([bundle.deformation for bundle in bundles]),
        np.array(offsets_of(bundles), np.int64),
        ends.planes,
        Queue(np.zeros(ends.planes.shape, complex), ends.paths, np.zeros(LANES, STEPPER)),
        *allocate(k, n, len(conditions.brackets)),
        np.zeros(n * k + n + 2, TERM),
        tuning,
    )


def _ranks(conditions: Conditions) -> Ranks:
    k, n = conditions.brackets[0].k, conditions.brackets[0].n
    moving = conditions.targets is not None
    inverses, targets = (
        np.array(matrices, np.complex128, order="C")
        for matrices in (conditions.inverses, conditions.targets if moving else conditions.inverses)
    )
    return Ranks(*_corners(conditions.brackets), inverses, targets, moving, probe(k * (n - k)))


@lru_cache(maxsize=64)
def _corners(brackets: tuple[Bracket, ...]) -> tuple[np.ndarray, np.ndarray]:
    k, n = brackets[0].k, brackets[0].n
    table = np.zeros((len(brackets), k, 2), np.int64)
    for c, omega in enumerate(brackets):
        for index, (i, entry_i) in enumerate(corners(omega)):
            table[c, index] = n - entry_i, k - i
    return table, table[:, :, 0].max(axis=1)
