"""Spreading many small tasks over processes, for work of which too much is Python for threads."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from typing import Any

from schubert.checks import limits
from schubert.errors import SchubertError
from schubert.numeric.execution.pools import single_threaded_blas

__all__ = ["batch_task", "unordered"]

_START = 1.0  # about the seconds that a new process takes to import the package
_BATCH = 0.1  # and those of the work that is sent to it at once


def unordered(task: Callable[[Any], Any], items: Sequence[Any], workers: int) -> Iterator[Any]:
    """The task's results as they come.

    This process is one of the workers. Others start only if there is time for them to help, and
    stay for some seconds in case there is more to do.
    """
    futures: set[Future[list[Any]]] = set()
    helpers, executor, warm = (
        0 if multiprocessing.current_process().daemon else workers - 1,
        None,
        0,
    )
    taken, each = 0, float("inf")
    try:
        while taken < len(items) or futures:
            if taken < len(items):
                began, taken = time.perf_counter(), taken + 1
                result = task(items[taken - 1])
                each = min(time.perf_counter() - began, 2 * each)  # one slow task is no trend
                yield result
            if helpers and executor is None and taken > 1 and (len(items) - taken) * each > _START:
                from loky import get_reusable_executor

                executor = get_reusable_executor(helpers, timeout=20)
                futures = {executor.submit(batch_task(task), []) for _ in range(helpers)}
            if taken == len(items) and not warm:
                return
            done, futures = wait(futures, 0 if taken < len(items) else None, FIRST_COMPLETED)
            for future in done:
                warm += 1
                yield from future.result()
            while executor and taken < len(items) and len(futures) < min(2 * helpers, 2 * warm):
                size = int(min(_BATCH / each, (len(items) - taken) / (4 * workers))) or 1
                batch, taken = [items[i] for i in range(taken, taken + size)], taken + size
                futures.add(executor.submit(batch_task(task), batch))
    except BrokenExecutor as error:
        raise SchubertError(f"a worker process was lost; workers=1 needs none: {error}") from None
    finally:
        if executor and futures and warm:
            executor.shutdown(wait=False, kill_workers=True)


def batch_task(task: Callable[[Any], Any]) -> Callable[[list[Any]], list[Any]]:
    """The task for a list of items, in another process but with the limits of this one."""
    return partial(_run, task, {name: getattr(limits, name) for name in limits.__slots__})


def _run(task: Callable[[Any], Any], sizes: dict[str, int], items: list[Any]) -> list[Any]:
    for name, size in sizes.items():
        if getattr(limits, name) != size:
            setattr(limits, name, size)
    with single_threaded_blas():
        return list(map(task, items))
