"""Spreading many small tasks over processes, for work of which too much is Python for threads."""

from __future__ import annotations

import gc
import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from functools import partial

from schubert.checks import limits
from schubert.errors import SchubertError
from schubert.numeric.execution.blas import single_threaded_blas
from schubert.numeric.execution.pools import Item, Result

__all__ = ["old_objects_spared", "unordered", "with_limits"]

_START = 1.0  # about the seconds that a new process takes to import the package
_owners: set[int] = set()


def unordered(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int
) -> Iterator[Result]:
    """The results, as they come, of a task that takes some hundredths of a second or more.

    This process is one of the workers. Others start only if there is time for them to help, get
    no item until they have done the first one as a trial, and stay for some seconds afterwards.
    """
    # A forked child cannot use its parent's helpers, and a daemon may have none of its own.
    barred = multiprocessing.current_process().daemon or _owners - {os.getpid()}
    helpers = 0 if barred else workers - 1
    executor, remote, taken, quickest = None, with_limits(task), 0, math.inf
    trials: list[Future[Result]] = []
    futures: set[Future[Result]] = set()
    try:
        while taken < len(items) or futures:
            if taken < len(items):
                began, taken = time.perf_counter(), taken + 1
                result = task(items[taken - 1])
                quickest = min(time.perf_counter() - began, quickest)
                yield result
            left = len(items) - taken
            if helpers and not executor and left * quickest > _START:
                from loky import get_reusable_executor

                _owners.add(os.getpid())
                executor = get_reusable_executor(helpers, timeout=20)
                trials = [executor.submit(remote, items[0]) for _ in range(helpers)]
            done, futures = wait(futures, 0 if left else None, FIRST_COMPLETED)
            yield from (future.result() for future in done)
            # Helpers that cannot work, as on a crippled platform, only never become ready.
            ready = sum(trial.done() and not trial.exception() for trial in trials)
            while executor and len(futures) < min(3 * ready, len(items) - taken):
                futures.add(executor.submit(remote, items[taken]))
                taken += 1
    except BrokenExecutor as error:
        raise SchubertError(f"a worker process was lost; workers=1 needs none: {error}") from None
    finally:
        if executor and (futures or not all(trial.done() for trial in trials)):
            executor.shutdown(kill_workers=True)


def with_limits(task: Callable[[Item], Result]) -> Callable[[Item], Result]:
    """The task, to run in another process under the limits of this one."""
    return partial(_run, task, {name: getattr(limits, name) for name in limits.__slots__})


def _run(task: Callable[[Item], Result], sizes: dict[str, int], item: Item) -> Result:
    for name, size in sizes.items():
        if getattr(limits, name) != size:
            setattr(limits, name, size)
    with single_threaded_blas():
        return task(item)


@contextmanager
def old_objects_spared() -> Iterator[None]:
    """Keep the garbage collector off what exists now: SymPy and Numba are much to go through."""
    if ours := not gc.get_freeze_count():
        gc.freeze()
    try:
        yield
    finally:
        if ours:
            gc.unfreeze()
