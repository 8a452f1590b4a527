"""Spreading paths over threads, in chunks."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, Protocol

from threadpoolctl import ThreadpoolController

from schubert.checks import integer
from schubert.numeric.tracking.paths import Bundle

__all__ = [
    "ALONE",
    "Lazy",
    "Pool",
    "checked_workers",
    "chunks",
    "in_order",
    "pieces",
    "single_threaded_blas",
    "threads",
]

_holders: list[Any] = []
_holding = threading.Lock()


class Pool(Protocol):
    """Somewhere to run tasks. Results come in the order of the items."""

    workers: int
    grain: int  # the least work, in the units of `chunks`, that is worth sending

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """The results of `function` on the items, as they become available."""


class _Threads:
    grain = 3_000

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.executor = ThreadPoolExecutor(workers, "schubert")

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        if self.workers == 1 or len(items) < 2:
            return map(function, items)
        if len(items) > self.workers:
            return in_order(
                lambda item: self.executor.submit(function, item), items, 4 * self.workers
            )
        # On a short wave, waking a thread costs as much as some paths, so this one takes a share.
        others = [self.executor.submit(function, items[i]) for i in range(1, len(items))]
        return chain([function(items[0])], (future.result() for future in others))


#: The calling thread as a pool.
ALONE: Pool = _Threads(1)


class Lazy(Sequence[Any]):
    """Items that are made only when a pool is ready for them, so that few are held at once."""

    def __init__(self, make: Callable[[Any], Any], keys: Sequence[Any]) -> None:
        self._make, self._keys = make, keys

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        return self._make(self._keys[index])


def in_order(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Iterator[Any]:
    """The results of the futures that `submit` makes, of which at most `ahead` wait at a time."""
    futures: deque[Any] = deque()
    try:
        for item in items:
            futures.append(submit(item))
            if len(futures) >= ahead:
                yield futures.popleft().result()
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()


def checked_workers(workers: Any) -> int:
    """A user's number of workers; by default, the cores that this process may use."""
    if workers is not None:
        return min(integer(workers, "workers", least=1), 1024)
    return _cores()


@cache
def _cores() -> int:
    from loky import cpu_count  # which knows of affinities and of containers' quotas

    return int(cpu_count())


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
    if size > (longest := max(4, 100 * pool.grain // work)):
        size = -(-total // (pool.workers * -(-size // longest)))
    if size >= total:
        return [list(bundles)]
    result: list[list[Bundle]] = []
    room = 0
    for bundle in bundles:
        planes = bundle.planes
        while len(planes):
            if room == 0:
                result.append([])
                room = size
            result[-1].append(Bundle(bundle.deformation, planes[:room], bundle.t))
            planes, room = planes[room:], room - len(result[-1][-1].planes)
    return result


def pieces(count: int, workers: int, longest: int) -> list[slice]:
    """At least one piece of a range, and one for each worker if they are not then too short."""
    size = min(max(-(-count // workers), longest // 16, 1), longest)
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]
