"""Spreading paths over threads, in chunks."""

from __future__ import annotations

import os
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
from schubert.machine import cores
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
    return cores()


@contextmanager
def threads(workers: int) -> Iterator[Pool]:
    """A pool of threads, with BLAS held to one thread while it lasts."""
    pool = _Threads(workers)
    with single_threaded_blas():
        try:
            yield pool
        finally:
            pool.executor.shutdown(cancel_futures=True)


class _Blas:
    """The limits on BLAS's threads that were in force before the first of the present holders."""

    def __init__(self) -> None:
        self.lock, self.holders = threading.Lock(), 0
        self.original: dict[str, int] = {}

    def hold(self) -> None:
        with self.lock:
            if not self.holders:
                self.original = {c.filepath: c.num_threads for c in _controller().lib_controllers}
            self.holders += 1
            self.set(dict.fromkeys(self.original, 1))

    def release(self) -> None:
        # Some libraries have a limit for each thread, so every holder restores the original.
        with self.lock:
            self.holders = max(self.holders - 1, 0)
            self.set(self.original)

    def set(self, limits: dict[str, int]) -> None:
        # threadpoolctl lets only one thread change OpenBLAS, until that thread leaves a `with`.
        for library in _controller().lib_controllers:
            library.set_num_threads(limits[library.filepath])
        with _controller().limit():
            pass

    def after_fork(self) -> None:
        self.lock = threading.Lock()
        if self.holders:
            self.holders = 1
            self.release()


_blas = _Blas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_blas.after_fork)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread, since ours use the cores."""
    _blas.hold()
    try:
        yield
    finally:
        _blas.release()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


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
