"""What processes tell each other of a kernel, in small files beside Numba's cache.

These only guide the choice of when to compile. If one is lost or wrong, no result changes.
"""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

__all__ = ["Ledger", "folder"]

_TICK = 0.01  # the seconds that one byte stands for


@cache
def folder() -> Path | None:
    """The first that can be written to, among the places that Numba tries in the same order."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [Path(__file__).parent / "__pycache__", Path(home, "numba", "schubert")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen, "schubert").absolute())
    for place in places:
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
            return place
    return None


class Ledger:
    """For one kernel: the time that was spent without it, and where Numba has cached it."""

    def __init__(self, name: str) -> None:
        place = folder()
        self._stem = None if place is None else place / f"kernel_{name}"
        self._unwritten = 0.0

    @property
    def spent(self) -> float:
        """The seconds that all processes have spent without the kernel, since it was compiled."""
        with suppress(OSError):
            return self._unwritten + _TICK * self._file(".spent").stat().st_size
        return self._unwritten

    def add(self, seconds: float) -> None:
        """The file's length is the sum, so that processes can add to it at once without a lock."""
        self._unwritten += seconds
        if ticks := int(self._unwritten / _TICK):
            with suppress(OSError), self._file(".spent").open("ab", buffering=0) as file:
                self._unwritten -= _TICK * file.write(b"." * ticks)

    @property
    def is_cached(self) -> bool:
        """Whether it was compiled, and Numba's file is still there."""
        with suppress(OSError, ValueError):
            return os.path.isfile(self._file(".cached").read_bytes())
        return False

    def record(self, cached: Path) -> None:
        """Numba has the kernel in this file."""
        with suppress(OSError):
            if not self.is_cached:
                self._file(".cached").write_bytes(os.fsencode(cached.absolute()))
                self.settle()

    def settle(self) -> None:
        """The time that was spent has paid for one compilation, and counts no more."""
        with suppress(OSError):
            self._file(".spent").unlink()

    @contextmanager
    def turn(self, waiting: Callable[[], None]) -> Iterator[None]:
        """One process at a time, where the system has locks. A lock ends with its process."""
        with ExitStack() as stack:
            if sys.platform != "win32" and not self.is_cached:
                import fcntl

                with suppress(OSError):
                    file = stack.enter_context(self._file(".lock").open("ab"))
                    try:
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    except BlockingIOError:
                        waiting()
                        fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _file(self, suffix: str) -> Path:
        if self._stem is None:
            raise OSError("no folder can be written to")
        return self._stem.with_suffix(suffix)
