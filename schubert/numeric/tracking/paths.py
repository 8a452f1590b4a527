"""What the homotopy drivers and the trackers say to each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np

from schubert.caching import cached_property
from schubert.checks import limits
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.games.deformations import Deformation, grassmannian
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import OFF, residuals
from schubert.numeric.tracking.costs import laplace_terms, operations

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
    rounding : the relative error of an evaluation
    damping : the share of the residual that is added to the Jacobian's diagonal; see `stepping`
    end : the name of the time at which paths end; doubles are densest around 0
    """

    correction: float = 0.05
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


class ExactTargets(Protocol):
    """The flags and forms of t = 1, to more digits than doubles hold."""

    @property
    def resolution(self) -> int:
        """An endgame follows a path to 1 - t = 10^-resolution."""

    def inverses_in(self, context: Any) -> np.ndarray:
        """The inverses of the flags, in the numbers of an mpmath context."""

    def forms_in(self, context: Any) -> np.ndarray:
        """The forms, likewise."""

    def system(self, limbs: int, starts: tuple[np.ndarray, np.ndarray | None]) -> System:
        """Both for a kernel with so many limbs, moving here from those of t = 0."""

    def confirmed(self, plane: Balls, conditioning: float) -> np.ndarray | None:
        """The regular solution at an ill conditioned end, in mpmath numbers, if there is one."""


class Homotopy(Protocol):
    """What paths keep as t goes from 0 to 1, on any space."""

    @property
    def exact(self) -> Any:
        """The instance of t = 1 to any precision; None if doubles hold it."""

    @property
    def attempt(self) -> int:
        """How many others went before it."""

    @property
    def moving(self) -> bool:
        """Whether the flags move."""

    @property
    def resolution(self) -> int:
        """See `ExactTargets`."""

    @property
    def cuts(self) -> tuple[int, ...]:
        """See `Geometry`."""

    @property
    def family(self) -> Deformation:
        """The whole space, for a `Bundle`."""

    @property
    def operations(self) -> int:
        """About how many multiplications an evaluation in mpmath takes."""

    @property
    def fits_mpmath(self) -> bool:
        """Whether that engine can take it."""

    @property
    def residuals(self) -> Callable[[np.ndarray], np.ndarray]:
        """For orthonormal planes, how far they are from the conditions of t = 1."""


@dataclass(frozen=True)
class Conditions:
    """The `Homotopy` of a Grassmannian: conditions on flags whose inverses move along a line.

    Attributes
    ----------
    inverses : for each bracket, N⁻¹ for its flag N at t = 0
    targets : the same at t = 1, if the flags move
    forms : linear forms in the Plücker coordinates, at t = 0 and at t = 1. If given, they move
        along a line in place of the flags of the hypersurface conditions.
    exact : the targets to any precision, if doubles do not hold them
    attempt : seeds the random squaring up of the minors
    """

    brackets: tuple[Bracket, ...]
    inverses: np.ndarray
    targets: np.ndarray | None = None
    forms: tuple[np.ndarray, np.ndarray] | None = None
    exact: ExactTargets | None = None
    attempt: int = 0

    @property
    def resolution(self) -> int:
        """See `ExactTargets`."""
        return self.exact.resolution if self.exact else 60

    @property
    def moving(self) -> bool:
        """See `Homotopy`."""
        return self.targets is not None

    @property
    def cuts(self) -> tuple[int, ...]:
        """See `Homotopy`."""
        return (self.brackets[0].k,)

    @property
    def family(self) -> Deformation:
        """See `Homotopy`."""
        return grassmannian(self.brackets[0].k, self.brackets[0].n)

    @property
    def operations(self) -> int:
        """See `Homotopy`."""
        return operations(self.brackets[0].k, self.brackets[0].n)

    @property
    def fits_mpmath(self) -> bool:
        """See `Homotopy`."""
        return laplace_terms(self.brackets[0].k, self.brackets[0].n) <= limits.expansion

    @property
    def residuals(self) -> Callable[[np.ndarray], np.ndarray]:
        """See `Homotopy`."""
        inverses = self.inverses if self.targets is None else self.targets
        return partial(residuals, brackets=self.brackets, inverses=inverses)

    @cached_property
    def system(self) -> System:
        """The arrays that the compiled engine reads."""
        k, n = self.brackets[0].k, self.brackets[0].n
        start = np.asarray(self.inverses, np.complex128, order="C")
        if self.targets is None:
            return system_of(k, n, self.brackets, start)
        end = np.asarray(self.targets, np.complex128, order="C")
        if self.forms is None:
            return system_of(k, n, self.brackets, end, slopes=end - start)
        first, last = self.forms
        return system_of(k, n, self.brackets, end, last, end - start, last - first)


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

    def __call__(self, conditions: Any, bundles: Sequence[Bundle], tuning: Tuning, /) -> Ends:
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


def fail_non_solutions(ends: Ends, conditions: Homotopy, indices: np.ndarray) -> None:
    """Fail those of the given ends that do not meet the conditions themselves."""
    wrong = indices[conditions.residuals(ends.planes[indices]) > OFF]
    ends.paths["status"][wrong], ends.paths["t"][wrong] = FAILED, 0.0
    for index in wrong:
        ends.precise.pop(index, None)
