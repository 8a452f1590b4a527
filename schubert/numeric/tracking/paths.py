"""What the homotopy drivers and the trackers say to each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np

from schubert.combinatorics.brackets import Bracket
from schubert.combinatorics.deformations import Deformation
from schubert.numeric.instances.planes import OFF, residuals

#: How a path stands. One that LEFT_CHART can go on; a SINGULAR one has a limit that is no
#: regular solution.
FAILED, ARRIVED, LEFT_CHART, SINGULAR = range(4)

#: A tracker's report on one path. `digits` is the most precision it took, or 0 for doubles, and
#: `conditioning` is that of its last evaluation in doubles.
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
    """

    correction: float = 0.05
    contraction: float = 0.04
    first_step: float = 0.1
    longest_step: float = 0.5
    shortest_step: float = 1e-11
    coordinates: float = 300.0
    conditioning: float = 1e8
    evaluations: int = 2000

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


@dataclass(frozen=True)
class Conditions:
    """The conditions that a path keeps, on flags whose inverses move along a line.

    `inverses[i]` is N⁻¹ for the flag N of `brackets[i]`, at t = 0. If the flags move, `targets`
    holds the inverses at t = 1, and `precise_targets(ctx)` gives them to an mpmath context's
    precision. An endgame follows a path to 1 - t = 10^-resolution. The `salt` seeds the random
    squaring up of the minors.
    """

    brackets: tuple[Bracket, ...]
    inverses: np.ndarray
    targets: np.ndarray | None = None
    precise_targets: Callable[[Any], np.ndarray] | None = None
    resolution: int = 60
    salt: int = 0


class Bundle(NamedTuple):
    """Paths of one family: their planes, of shape (paths, n, k), at the time `t`."""

    deformation: Deformation
    planes: np.ndarray
    t: float = 0.0


class Ends(NamedTuple):
    """For each path, in the order of the bundles, its last good plane and its report.

    `precise` has, by index, the ends that were reached in mpmath, with all their digits.
    """

    planes: np.ndarray
    paths: np.ndarray
    precise: dict[int, np.ndarray]


class Engine(Protocol):
    """A tracker. Each path's end depends on that path alone, however paths are grouped."""

    def __call__(
        self, conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning, /
    ) -> Ends:
        """Follow every path to t = 1, or as far as it will go."""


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


def fail_strays(ends: Ends, conditions: Conditions, indices: np.ndarray) -> None:
    """Fail those of the given ends that do not meet the conditions themselves."""
    inverses = conditions.inverses if conditions.targets is None else conditions.targets
    strays = indices[residuals(ends.planes[indices], conditions.brackets, inverses) > OFF]
    ends.paths["status"][strays], ends.paths["t"][strays] = FAILED, 0.0
    for index in strays:
        ends.precise.pop(index, None)
