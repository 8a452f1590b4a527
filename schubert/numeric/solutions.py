"""What a solve returns."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError
from schubert.numeric.instances.instance import Instance

if TYPE_CHECKING:
    import mpmath
    import sympy

    from schubert.numeric.instances.balancing import Frame

__all__ = ["SingularPoint", "Solution", "Solutions", "Statistics"]


@dataclass(frozen=True)
class Statistics:
    """What a solve took.

    Attributes
    ----------
    paths : the paths tracked, each counted once for each set of flags
    evaluations : of the equations and their Jacobian, retries included
    retried : paths tracked again with smaller steps (rung 1)
    multiprecision : paths tracked in mpmath (rung 2)
    new_gamma : paths tracked again with a new γ (rung 3)
    new_flags : times that new generic flags were drawn (rung 4)
    digits : the highest precision that mpmath used, or 0
    residual : a close bound on every singular value that a condition says is zero
    seconds : the time on the clock, compilation aside
    """

    paths: int = 0
    evaluations: int = 0
    retried: int = 0
    multiprecision: int = 0
    new_gamma: int = 0
    new_flags: int = 0
    digits: int = 0
    residual: float = 0.0
    seconds: float = field(default=0.0, compare=False)


class SingularPoint(NamedTuple):
    """The limit of some `paths`, if it is no isolated solution or could not be told to be one.

    `kind` is "not isolated" or "unresolved".
    """

    plane: np.ndarray
    paths: int
    kind: str


class Solution:
    """One plane of a set of `Solutions`."""

    def __init__(self, solutions: Solutions, index: int) -> None:
        self._solutions, self._index = solutions, index

    @property
    def plane(self) -> np.ndarray:
        """An orthonormal basis, n by k, in doubles."""
        return self._solutions.planes[self._index]

    @property
    def multiplicity(self) -> int:
        """1 for a regular solution; else the number of paths that meet here."""
        return self._solutions._multiplicities.get(self._index, 1)

    def refine(self, digits: int = 50) -> mpmath.matrix:
        """An orthonormal basis, accurate to `digits` places, by Newton's method on the exact flags.

        mpmath's global precision is left alone, so raise it before computing with the result.

        Raises
        ------
        ConvergenceError
            If Newton's method does not converge, as at a multiple solution.

        Examples
        --------
        >>> import schubert as sb
        >>> x = sb.solve("[2 4]^4", seed=1)[0].refine(digits=100)
        >>> x.rows, x.cols
        (4, 2)
        """
        from schubert.numeric.instances.refinement import refined_matrix

        if self.multiplicity > 1:
            raise ConvergenceError(
                f"Newton's method cannot refine a solution of multiplicity {self.multiplicity}"
            )
        return refined_matrix(self._solutions._frame, self._best, digits)

    @property
    def _best(self) -> np.ndarray:
        return self._solutions._precise.get(self._index, self.plane)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.plane, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        same_set = isinstance(other, Solution) and other._solutions is self._solutions
        return same_set and getattr(other, "_index", None) == self._index

    def __hash__(self) -> int:
        return hash((id(self._solutions), self._index))

    def __repr__(self) -> str:
        note = f", of multiplicity {self.multiplicity}" * (self.multiplicity > 1)
        body = np.array2string(self.plane, precision=6, suppress_small=True, max_line_width=200)
        return f"solution {self._index} of {self._solutions.problem}{note}\n{body}"


class Solutions(Sequence[Solution]):
    """The isolated solutions of an instance, from `solve` or `load`.

    Attributes
    ----------
    planes : complex array (solutions, n, k) of orthonormal bases
    complete : whether these are as many distinct regular solutions as the problem's count
    singular : limits of paths that are not isolated, or unresolved
    seed : with it, the same call gives the same solutions in the same order
    statistics : what the solve took
    """

    def __init__(
        self,
        instance: Instance,
        planes: np.ndarray,
        *,
        complete: bool,
        seed: int | None,
        statistics: Statistics,
        precise: Mapping[int, np.ndarray] | None = None,
        multiplicities: Mapping[int, int] | None = None,
        singular: Sequence[SingularPoint] = (),
    ) -> None:
        self.planes = np.ascontiguousarray(planes, np.complex128)
        self.planes.flags.writeable = False
        self.complete, self.seed, self.statistics = complete, seed, statistics
        self.singular = tuple(singular)
        self._instance = instance
        self._precise = dict(precise or {})  # exact matrices, where doubles are too few digits
        self._multiplicities = dict(multiplicities or {})

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self._instance.problem

    @property
    def flags(self) -> np.ndarray:
        """The flags in doubles, (conditions, n, n); any that stopped short are completed."""
        return self._instance.doubles

    @property
    def exact_flags(self) -> list[sympy.ImmutableMatrix]:
        """The flags exactly as they were given."""
        from schubert.numeric.instances.flags import to_sympy_matrix

        return list(map(to_sympy_matrix, self._instance.matrices))

    def move(self, flags: Any, **options: Any) -> Solutions:
        """The solutions for other flags, by a parameter homotopy from these.

        That is one path for each solution. The options are those of `solve`.

        Examples
        --------
        >>> import schubert as sb
        >>> generic = sb.solve("[3 5 6]^9", seed=1)
        >>> moved = generic.move([sb.osculating_flag(t, 6) for t in range(9)])
        >>> len(moved), moved.statistics.paths
        (42, 42)
        """
        from schubert.numeric.solver import move

        return move(self, flags, **options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load` reads: compact and binary if it is named *.npz, else JSON."""
        from schubert import save

        save(self, path)

    @cached_property
    def _frame(self) -> Frame:
        from schubert.numeric.instances.balancing import Frame

        return Frame(self._instance)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        chosen = range(len(self))[index]
        return Solution(self, chosen) if isinstance(chosen, int) else [self[i] for i in chosen]

    def __len__(self) -> int:
        return len(self.planes)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_frame"}

    def __repr__(self) -> str:
        problem, s = self.problem, self.statistics
        rungs = {
            "retried": s.retried,
            f"in mpmath with up to {s.digits} digits": s.multiprecision,
            "with a new γ": s.new_gamma,
            "restarts with new flags": s.new_flags,
        }
        extras = "".join(f", {count:,} {what}" for what, count in rungs.items() if count)
        verdict = "complete" if self.complete else "INCOMPLETE"
        return "\n".join(
            [
                f"{problem} on Gr({problem.k},{problem.n})",
                f"  solutions  {len(self)} of {problem.count()}, {verdict}",
                *(f"             {line}" for line in self._shortfall()),
                f"  residual   {s.residual:.1e} at worst",
                f"  paths      {s.paths:,}{extras}",
                f"  seed       {self.seed}",
            ]
        )

    def _keep_digits(self, digits: int) -> None:
        """Refine every regular solution, and keep the digits."""
        from schubert.numeric.arithmetic.exact import midpoints
        from schubert.numeric.instances.refinement import refine_aligned

        for index, solution in enumerate(self):
            if solution.multiplicity == 1:
                self._precise[index] = midpoints(
                    refine_aligned(self._frame, solution._best, digits)
                )

    def _shortfall(self) -> list[str]:
        """What became of the paths that did not end at regular solutions."""
        if self.complete:
            return []
        if self.problem.count() == 0:
            return ["general flags give no solutions, but these are special and may give some"]
        orders = list(self._multiplicities.values())
        lines = [f"{orders.count(m)} of multiplicity {m}" for m in sorted(set(orders))]
        known = len(self) + sum(orders) - len(orders)
        for kind, words in [
            ("not isolated", "solutions that are not isolated"),
            ("unresolved", "singular points, unresolved"),
        ]:
            if paths := sum(point.paths for point in self.singular if point.kind == kind):
                lines.append(f"{paths} {'path ends' if paths == 1 else 'paths end'} at {words}")
                known += paths
        if lost := self.problem.count() - known:
            lines.append(f"{lost} unresolved: not followed to an end within schubert.limits.effort")
        return lines
