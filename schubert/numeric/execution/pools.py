"""Spreading paths over threads, in chunks."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, Protocol

import numpy as np
from threadpoolctl import ThreadpoolController

from schubert.numeric.tracking.paths import Bundle, Ends

__all__ = ["Pool", "chunks", "cores", "joined", "single_threaded_blas", "threads"]

_holders: list[Any] = []
_holding = threading.Lock()


class Pool(Protocol):
    """Somewhere to run tasks. Results come in the order of the items."""

    workers: int
    grain: int  # the least work, in the units of `chunks`, that is worth sending

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """The results of `function` on the items, as they become available."""


class _Threads:
    grain = 2_000

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.executor = ThreadPoolExecutor(workers, "schubert")

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        if self.workers == 1 or len(items) < 2:
            return map(function, items)
        if len(items) > self.workers:
            return self.executor.map(function, items)
        # On a short wave, waking a thread costs as much as some paths, so this one takes a share.
        others = self.executor.map(function, items[1:])
        return chain([function(items[0])], others)


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads(workers: int) -> Iterator[Pool]:
    """A pool of threads, with BLAS held to one thread while it lasts."""
    pool = _Threads(workers)
    with single_threaded_blas():
        try:
            yield pool
        finally:
            pool.executor.shutdown(cancel_futures=True)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The setting is global, so of several threads the first makes it and the last undoes it."""
    with _holding:
        _holders.append(_holders[0] if _holders else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _holding:
            limiter = _holders.pop()
            if not _holders:
                limiter.restore_original_limits()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def chunks(bundles: Sequence[Bundle], pool: Pool) -> list[list[Bundle]]:
    """The paths in order, in pieces that keep the workers busy and last well under a second."""
    total = sum(len(bundle.planes) for bundle in bundles)
    work = 20 + sum(column.count("*") for column in bundles[0].deformation.pattern.columns) ** 2
    size = max(-(-total // pool.workers), pool.grain // work, 1)
    if size > (longest := max(4, 75 * pool.grain // work)):
        size = -(-total // (pool.workers * -(-size // longest)))
    pieces: list[list[Bundle]] = []
    room = 0
    for bundle in bundles:
        planes = bundle.planes
        while len(planes):
            if room == 0:
                pieces.append([])
                room = size
            pieces[-1].append(Bundle(bundle.deformation, planes[:room], bundle.t))
            planes, room = planes[room:], room - len(pieces[-1][-1].planes)
    return pieces


def joined(parts: Sequence[Ends]) -> Ends:
    """The ends of several chunks, in one."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0, *(len(part.paths) for part in parts)]).tolist()
    return Ends(
        np.concatenate([part.planes for part in parts]),
        np.concatenate([part.paths for part in parts]),
        {at + i: plane for at, part in zip(offsets, parts) for i, plane in part.precise.items()},
    )
