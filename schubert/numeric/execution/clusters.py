"""A Dask cluster as a pool."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from schubert.checks import shown
from schubert.errors import InputError, SchubertError
from schubert.numeric.execution.pools import (
    Pool,
    checked_workers,
    in_order,
    single_threaded_blas,
    threads,
)

__all__ = ["Cluster", "pool_of"]


@contextmanager
def pool_of(workers: Any, client: Any) -> Iterator[Pool]:
    """The cluster of a user's client, or without one a user's number of threads."""
    cluster = None if client is None else Cluster(client)
    with threads(checked_workers(workers)) as pool:
        yield cluster or pool


class Cluster:
    """Tasks carry their data, so the scheduler can run again whatever a lost worker held."""

    grain = 10_000

    def __init__(self, client: Any) -> None:
        if not all(hasattr(client, name) for name in ("submit", "nthreads", "cancel", "status")):
            raise InputError(f"the client must be a dask.distributed.Client, not {shown(client)}")
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}, not running")
        self._client = client
        self.workers = max(sum(client.nthreads().values()), 1)

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """The results in order. A lone task is quicker done here than sent."""
        return self._results(function, items) if len(items) > 1 else map(function, items)

    def _results(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        def submit(item: Any) -> Any:
            # Inside a partial, the arguments are spared Dask's search for nested tasks.
            task = partial(_task, function, item)
            return self._client.submit(task, key=f"schubert-{uuid.uuid4().hex}")

        try:
            yield from in_order(submit, items, 16 * self.workers)
        except (KilledWorker, CancelledError) as error:
            raise SchubertError(f"the Dask cluster gave up a task: {error}") from None


def _task(function: Callable[[Any], Any], item: Any) -> Any:
    with single_threaded_blas():
        return function(item)
