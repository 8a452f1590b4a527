"""What the homotopy drivers and the engines say to each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.games.boards import Move

#: How a path stands. One that LEFT_CHART can go on; a SINGULAR one has a limit that is no
#: regular solution; a DIVERGING one was left on its way to a limit that its target has no use for.
FAILED, ARRIVED, LEFT_CHART, SINGULAR, DIVERGING = range(5)

#: A tracker's report on one path. `digits` is the most precision it took, or 0 for doubles, and
#: `conditioning` is that of its last evaluation.
PATH = np.dtype(
    [
        ("t", np.float64),
        ("conditioning", np.float64),
        ("status", np.int32),
        ("evaluations", np.int32),
        ("charts", np.int32),
        ("digits", np.int32),
    ]
)

#: The `digits` of a path in double-doubles, which are fewer than mpmath ever takes.
DIGITS = 29
#: The condition number past which its end may be a singular one that rounding has split.
DOUBTFUL = 1e11
#: And that at which it is given up.
HOPELESS = 1e22
# A pivot vanishes on the singular locus of a Schubert variety, where no solution is regular. The
# Schur complements blow that locus up and can look regular on it, so below this squared modulus a
# pivot counts against the conditioning.
SMALL_PIVOT = 1e-4


class Tuning(NamedTuple):
    """The options of tracking in doubles. Corrections are relative to their column's norm.

    Attributes
    ----------
    correction : the size at which the first Newton correction of a step is aimed
    contraction : the ratio of the second correction to the first at which a step is aimed
    first_step, longest_step, shortest_step : in t
    coordinates : the column norm past which a path changes its chart
    conditioning : the condition number past which an endpoint is not trusted
    evaluations : the most that one path may take
    rounding : the relative error of an evaluation
    damping : the share of the residual that is added to the Jacobian's diagonal; see `stepping`
    end : the name of the time at which paths end; doubles are densest around 0
    """

    correction: float = 0.04
    contraction: float = 0.06
    first_step: float = 0.1
    longest_step: float = 0.5
    shortest_step: float = 1e-11
    coordinates: float = 300.0
    conditioning: float = 1e8
    evaluations: int = 2000
    rounding: float = 4e-16
    damping: float = 0.0
    end: float = 1.0

    def in_double_doubles(self) -> Tuning:
        """The options for that arithmetic."""
        return self._replace(
            rounding=10.0**-DIGITS,
            conditioning=HOPELESS,
            shortest_step=1e-45,
            evaluations=10 * self.evaluations,
        )

    def careful(self, factor: float) -> Tuning:
        """Steps that are about `factor` times shorter, in charts that are changed sooner."""
        return self._replace(
            correction=self.correction / factor**4,
            contraction=self.contraction / factor**2,
            first_step=self.first_step / factor**2,
            longest_step=self.longest_step / factor,
            coordinates=max(self.coordinates / factor**2, 30.0),
            evaluations=int(self.evaluations * factor),
        )


class Bundle(NamedTuple):
    """Paths that start together: their planes at the time `t`.

    They keep to the varieties of a checker `move`, or without one are free in the whole space.
    """

    planes: np.ndarray
    t: float = 0.0
    move: Move | None = None


class Ends(NamedTuple):
    """For each path, in the order of the bundles, its last good plane and its report.

    `precise` has, by index, the ends that were reached in mpmath, with all their digits.
    """

    planes: np.ndarray
    paths: np.ndarray
    precise: dict[int, np.ndarray]


def offsets_of(bundles: Sequence[Bundle]) -> list[int]:
    """The index of each bundle's first path, and then the number of paths."""
    return list(accumulate((len(bundle.planes) for bundle in bundles), initial=0))


def departures(bundles: Sequence[Bundle]) -> Ends:
    """The paths of the bundles before any step, for a tracker to overwrite."""
    planes = np.concatenate([bundle.planes for bundle in bundles], dtype=np.complex128)
    paths = np.zeros(len(planes), PATH)
    paths["status"] = LEFT_CHART
    if any(bundle.t for bundle in bundles):
        paths["t"] = np.repeat([b.t for b in bundles], [len(b.planes) for b in bundles])
    return Ends(np.ascontiguousarray(planes), paths, {})


def gathered(parts: Iterable[Ends], total: int) -> Ends:
    """So many ends in one, from parts that are let go as they come."""
    whole, first = None, 0
    for part in parts:
        last = first + len(part.paths)
        if whole is None and last < total:
            planes = np.empty((total, *part.planes.shape[1:]), np.complex128)
            whole = Ends(planes, np.empty(total, PATH), {})
        if whole is None:
            whole = part
        else:
            whole.planes[first:last], whole.paths[first:last] = part.planes, part.paths
            whole.precise.update({first + i: plane for i, plane in part.precise.items()})
        first = last
    assert whole is not None
    return whole
