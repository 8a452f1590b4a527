"""Refusing a large table, beside NumPy's reading of it."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import schubert as sb
from benchmarks.timing import heading, line, timed

__all__ = ["reading"]


def reading() -> None:
    """Tables of 1 MB and of 4 MB, which fit no problem."""
    heading("a table of integers, refused", "s", "against")
    read_flags = sb.read_flags  # which loads it

    def refuse(path: Path) -> None:
        with suppress(sb.InputError):
            read_flags(path, "[2 4]^4")

    with tempfile.TemporaryDirectory() as folder:
        for size in (1, 4):
            table = np.random.default_rng(0).integers(-99, 100, (73_000 * size, 4))
            np.savetxt(path := Path(folder, "table"), table, "%d")
            ours, theirs = timed(refuse, path)[0], timed(np.loadtxt, path)[0]
            line([f"{size} MB", f"{ours:.2f}", f"{ours / theirs:.0f} times `numpy.loadtxt`'s time"])
