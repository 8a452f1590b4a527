"""How kernels are compiled, each when it is first needed, and cached on disk."""

from __future__ import annotations

import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from schubert.errors import SchubertError
from schubert.numeric.simd.vectors import LANES, processor_features

__all__ = ["Kernel", "inlined", "jitable", "step"]

# Division by zero must give inf or NaN, which fails one path, and never raise.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

#: For parts of a kernel that neither allocate nor return an array, and need no reference counts.
step = numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)
#: For small steps, and for those whose loops should unroll when called with a constant.
inlined = numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
#: For functions that a kernel compiles and that Python also runs, on any kind of number.
jitable = register_jitable(**_OPTIONS)


#: Held while anything compiles. A fork waits for it, or the child would inherit Numba's locks shut.
_compiling = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_compiling.acquire,
        after_in_parent=_compiling.release,
        after_in_child=_compiling.release,
    )


class Kernel:
    """A compiled function that runs without the interpreter's lock.

    Parameters
    ----------
    purpose : what the notice calls it
    build : takes a digest of the sources, and gives the function to compile, which returns it
    sample : gives small arguments of the types that the function takes
    sources : the files and folders that it is compiled from, besides its own and this package
    """

    def __init__(
        self,
        purpose: str,
        build: Callable[[int], Callable[..., int]],
        sample: Callable[[], tuple[Any, ...]],
        sources: Iterable[Any] = (),
    ) -> None:
        self._purpose, self._build, self._sample = purpose, build, sample
        self._sources = [Path(__file__).parent, *map(Path, (inspect.getfile(build), *sources))]
        self._function: Callable[..., int] | None = None

    def __call__(self, *arguments: Any) -> None:
        self.load()(*arguments)

    def load(self) -> Callable[..., int]:
        """The compiled function. A thread of its own makes it, so that Ctrl-C need not wait."""
        if self._function is not None:
            return self._function
        future: Future[Callable[..., int]] = Future()
        threading.Thread(target=self._fill, args=[future], daemon=True).start()
        return future.result()

    def _fill(self, future: Future[Callable[..., int]]) -> None:
        try:
            with _compiling, event.install_listener("numba:compile", _Notice(self._purpose)):
                self._function = self._function or self._compiled()
            future.set_result(self._function)
        except Exception as error:
            future.set_exception(error)

    def _compiled(self) -> Callable[..., int]:
        if numba.config.DISABLE_JIT:
            raise SchubertError(
                "NUMBA_DISABLE_JIT is set, but the kernels are vector code that Python cannot "
                "run; unset it"
            )
        digest, signature = self._digest(), tuple(map(numba.typeof, self._sample()))
        function = self._build(digest)
        # Numba names its files so. It watches only the function's own source, and would reuse
        # the files of other sources.
        function.__qualname__ = f"kernel_{digest:x}"
        for _ in range(2):
            try:
                cached = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
            except RuntimeError:  # no folder allows a cache
                break
            with suppress(Exception):  # a damaged file can raise anything
                cached.compile(signature)
                cached.disable_compile()
                if cached(*self._sample()) == digest:
                    return cached
            with suppress(OSError):
                for file in Path(cached.stats.cache_path).glob(f"*{function.__qualname__}*"):
                    file.unlink()
        return numba.njit(signature, nogil=True, **_OPTIONS)(function)

    def _digest(self) -> int:
        digest = hashlib.sha256(f"{self._purpose} {LANES} {processor_features()}".encode())
        for source in self._sources:
            for file in sorted(source.glob("*.py")) if source.is_dir() else [source]:
                digest.update(file.read_bytes())
        return int(digest.hexdigest()[:15], 16)


class _Notice(event.Listener):
    """Says once why nothing seems to happen. A load from the cache raises no such event."""

    def __init__(self, purpose: str) -> None:
        self._pending = {threading.get_ident(): purpose}

    def on_start(self, _: Any) -> None:
        if purpose := self._pending.pop(threading.get_ident(), None):
            print(f"schubert: compiling the {purpose}; later runs reuse it.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass
