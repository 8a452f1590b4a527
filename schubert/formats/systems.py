"""A linear system (A, B, C) from a file."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from schubert.errors import InputError
from schubert.formats.matrices import matrices_in
from schubert.storage.files import reading

__all__ = ["read_state_space"]


def read_state_space(path: Any) -> SimpleNamespace:
    """The matrices A, B, C and D: by their names where the file gives those, else in order."""
    with reading(path) as data:
        blocks, names, _ = matrices_in(data)
        if len(blocks) not in (3, 4):
            raise InputError(f"expected the three matrices A, B and C, but found {len(blocks)}")
        order, given = "ABCD"[: len(blocks)], [name.upper() for name in names]
        named = dict(zip(given if sorted(given) == list(order) else order, blocks))
        return SimpleNamespace(**{"D": 0, **named})
