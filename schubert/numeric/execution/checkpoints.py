"""What a run needs of a checkpoint. The file, and its older formats, are `storage`'s concern."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, Protocol

__all__ = ["Checkpoint", "Stored", "Unopened"]

#: An array, or a value of JSON.
Stored = Any


class Checkpoint(Protocol):
    """Named values that outlive a run."""

    name: str

    def get(self, key: str) -> Stored:
        """The value under a key, or None."""

    def keys(self, prefix: str) -> list[str]:
        """The keys that begin so."""

    def update(self, entries: Mapping[str, Stored], forget: Iterable[str] = ()) -> None:
        """Store some values and delete others: all of it, or after a crash none of it."""

    def claim(self, identity: Mapping[str, Stored]) -> None:
        """Refuse the checkpoint of another run; give a new one this run's identity."""


#: A user's checkpoint, if there is one. It is opened only once the other options are checked.
Unopened = AbstractContextManager[Checkpoint | None]
