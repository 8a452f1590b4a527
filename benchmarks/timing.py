"""Clocks and tables."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

__all__ = ["heading", "line", "process_seconds", "timed"]


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def process_seconds(*arguments: str, env: Mapping[str, str] | None = None) -> float:
    """The time of a new Python process."""
    command = [sys.executable, *arguments]
    options = {"check": True, "capture_output": True, "env": env}
    return timed(subprocess.run, command, **options)[0]


def heading(*names: str) -> None:
    """Begin a Markdown table."""
    print()
    line(names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def line(cells: Iterable[object]) -> None:
    """Add a row to it."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
