"""Holding BLAS to one thread, while our own threads or processes use the cores.

threadpoolctl knows OpenBLAS, MKL and BLIS. It cannot limit Apple's Accelerate.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

__all__ = ["single_threaded_blas"]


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
