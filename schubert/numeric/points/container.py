"""Points of mixed precision: all of them in doubles, and the few that need it with more digits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from schubert.numeric.arithmetic.aliases import (
    Booleans,
    Complexes,
    Indices,
    Objects,
    Scalar,
    Scalars,
)

__all__ = ["Points"]


@dataclass(eq=False)
class Points:
    """A sequence of matrices, as `planes` in doubles of the shape (points, rows, columns).

    A point is *extended* if it also has a matrix with more digits: of mpmath's numbers at the end
    of a path, and of exact numbers in a result. A subclass may add arrays with one item for each
    point, which are taken, assigned and concatenated along with the planes.
    """

    planes: Complexes
    _precise: dict[int, Objects] = field(default_factory=dict, kw_only=True)

    def __len__(self) -> int:
        return len(self.planes)

    @property
    def extended(self) -> list[int]:
        """The indices of the points that have more digits, in increasing order."""
        return sorted(self._precise)

    def is_extended(self, index: int) -> bool:
        """Say whether a point has more digits than its doubles."""
        return index in self._precise

    def best(self, index: int) -> Scalars:
        """Return one point's matrix with all the digits that are known."""
        return self._precise.get(index, self.planes[index])

    def put(self, index: int, plane: Scalars, digits: Objects | None = None) -> None:
        """Replace one point by a plane, which is rounded to doubles, and any matrix of `digits`."""
        self.planes[index] = plane
        self._precise.pop(index, None)
        if digits is not None:
            self.extend(index, digits)

    def extend(self, index: int, digits: Objects) -> None:
        """Give one point a matrix with more digits, and leave its doubles as they are."""
        self._precise[int(index)] = digits

    def take(self, chosen: Indices | Booleans | list[int]) -> Self:
        """Return a copy of the points at some indices, or where a mask is true."""
        indices = np.arange(len(self))[chosen].tolist() if self._precise else []
        precise = {place: self._precise[i] for place, i in enumerate(indices) if i in self._precise}
        arrays = {name: array[chosen] for name, array in self._arrays().items()}
        return replace(self, **arrays, _precise=precise)

    def assign(self, indices: Indices, others: Self) -> None:
        """Overwrite the points at some indices with as many others."""
        for name, array in self._arrays().items():
            array[indices] = getattr(others, name)
        for index in self._precise.keys() & indices.tolist() if self._precise else ():
            del self._precise[index]
        self._precise.update({int(indices[i]): others.best(i) for i in others.extended})

    @classmethod
    def concatenate(cls, parts: Iterable[Self], total: int) -> Self:
        """Join parts with so many points in all, without holding more than one part at a time."""
        whole, first = None, 0
        for part in parts:
            if whole is None and len(part) < total:
                arrays = cls._arrays(part).items()
                blank = {name: np.empty((total, *a.shape[1:]), a.dtype) for name, a in arrays}
                whole = replace(part, **blank, _precise={})
            if whole is None:
                whole = part
            else:
                whole.assign(np.arange(first, first + len(part)), part)
            first += len(part)
        assert whole is not None
        return whole

    def _arrays(self) -> dict[str, Scalar]:
        values = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: value for name, value in values if isinstance(value, np.ndarray)}
