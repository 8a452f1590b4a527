"""The mark on functions that a kernel compiles and that Python also runs, on any kind of number."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

__all__ = ["jitable", "unregistered"]

_Function = TypeVar("_Function", bound=Callable[..., object])

#: The marked functions that Numba has not yet been told of.
unregistered: list[Callable[..., object]] = []


def jitable(function: _Function) -> _Function:
    """Let kernels call a function. Unlike Numba's own mark, this needs no Numba until they do."""
    unregistered.append(function)
    return function
