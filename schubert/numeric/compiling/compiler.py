"""How a kernel is compiled by Numba, and cached on disk."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path

import numba
from numba.core import event
from numba.extending import register_jitable

from schubert.errors import SchubertError
from schubert.numeric.compiling import marks
from schubert.numeric.compiling.kernels import Kernel
from schubert.numeric.compiling.processor import FEATURES, LANES

__all__ = ["Compiled", "inlined", "step"]

# Division by zero must give inf or NaN, which fails one path, and never raise.
# Kernels allocate nothing, and so need no reference counts.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

#: For the parts of a kernel.
step = numba.njit(no_cpython_wrapper=True, **_OPTIONS)
#: For small steps, and for those whose loops should unroll when called with a constant.
inlined = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)

#: Held while anything compiles. A fork waits for it, or the child would inherit Numba's locks shut.
_compiling = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_compiling.acquire,
        after_in_parent=_compiling.release,
        after_in_child=_compiling.release,
    )


class Compiled:
    """A kernel's function, which runs without the interpreter's lock.

    Parameters
    ----------
    build : takes a digest of the sources, and gives the function to compile, which returns it
    sample : gives small arguments of the types that the function takes
    """

    def __init__(
        self,
        kernel: Kernel,
        build: Callable[[int], Callable[..., int]],
        sample: Callable[[], tuple[object, ...]],
    ) -> None:
        self.kernel, self._build, self._sample = kernel, build, sample
        self._function: Callable[..., int] | None = None

    def __call__(self, *arguments: object) -> None:
        self.load()(*arguments)

    def load(self) -> Callable[..., int]:
        """The compiled function. A thread of its own makes it, so that Ctrl-C need not wait."""
        if self._function is not None:
            return self._function
        if numba.config.DISABLE_JIT:
            self.kernel.is_chosen = False
            raise SchubertError(
                f"NUMBA_DISABLE_JIT is set, but this work needs the {self.kernel.purpose}, which "
                "is vector code that Python cannot run; unset it"
            )
        future: Future[Callable[..., int]] = Future()
        threading.Thread(target=self._fill, args=[future], daemon=True).start()
        return future.result()

    def _fill(self, future: Future[Callable[..., int]]) -> None:
        notice = _Notice(self.kernel)
        try:
            with (
                _compiling,
                self.kernel.ledger.turn(
                    partial(notice.say, "waiting for another process to compile")
                ),
                event.install_listener("numba:compile", notice),
            ):
                self._function = self._function or self._compiled()
            self.kernel.choose()
            future.set_result(self._function)
        except Exception as error:
            future.set_exception(error)

    def _compiled(self) -> Callable[..., int]:
        while marks.unregistered:
            register_jitable(**_OPTIONS)(marks.unregistered.pop())
        identity = f"{self.kernel.digest} {LANES} {FEATURES}".encode()
        digest = int(hashlib.sha256(identity).hexdigest()[:15], 16)
        function, signature = self._build(digest), tuple(map(numba.typeof, self._sample()))
        # Numba names its files so. It watches only the function's own source, and would reuse
        # the files of other sources.
        function.__qualname__ = f"kernel_{digest:x}"
        for _ in range(2):
            try:
                cached = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
            except RuntimeError:  # no folder allows a cache
                break
            files = partial(Path(cached.stats.cache_path).glob, f"*{function.__qualname__}*")
            with suppress(Exception):  # a damaged file can raise anything
                cached.compile(signature)
                cached.disable_compile()
                if cached(*self._sample()) == digest:
                    for file in files():
                        self.kernel.ledger.record(file)
                    return cached
            with suppress(OSError):
                for file in files():
                    file.unlink()
        self.kernel.ledger.settle()
        return numba.njit(signature, nogil=True, **_OPTIONS)(function)


class _Notice(event.Listener):
    """Says once why nothing seems to happen. A load from the cache raises no such event."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._is_due, self._thread = kernel, True, threading.get_ident()

    def say(self, words: str) -> None:
        if self._is_due:
            what = f"the {self._kernel.purpose}, which takes about {self._kernel.seconds:g} s"
            print(f"schubert: {words} {what}; later runs reuse it.\n", end="", file=sys.stderr)
        self._is_due = False

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self._thread:
            self.say("compiling")

    def on_end(self, _: event.Event) -> None:
        pass
