"""How the kernel's functions are compiled, and cached on disk."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

__all__ = ["compile_entry", "inlined", "jitable", "kernel", "sources_digest"]

# Division by zero must give inf or NaN, which fails one path, and never raise.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

#: For steps that neither allocate nor return an array, and so need no reference counts.
kernel = numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)
#: For small steps, and for those whose loops should unroll when called with a constant.
inlined = numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
#: For functions that the kernel compiles and that Python also runs, on any kind of number.
jitable = register_jitable(**_OPTIONS)


class _Notice(event.Listener):
    """Says once why nothing seems to happen. A load from the cache raises no such event."""

    given = False

    def on_start(self, _: Any) -> None:
        if not self.given:
            self.given = True
            print("schubert: compiling the kernel; later runs reuse it.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


def sources_digest() -> str:
    """A hash of all that is compiled; Numba's cache watches only the entry's own file."""
    folder = Path(__file__).parent
    sources = sorted([*folder.glob("*.py"), *(folder.parent / "tracking").rglob("*.py")])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def compile_entry(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Compile for the types of `arguments`, through the disk cache if some folder allows one."""
    signature = tuple(map(numba.typeof, arguments))
    with event.install_listener("numba:compile", _Notice()):
        try:
            return numba.njit(signature, nogil=True, cache=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):
            return numba.njit(signature, nogil=True, **_OPTIONS)(function)
