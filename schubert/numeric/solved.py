"""A solved instance as plain data, which the solver, the prover and the files pass around."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple, Self

import numpy as np
from flint import acb_mat

from schubert.caching import cached_property
from schubert.combinatorics.bounds import CountBound, count_bound
from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError, InputError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.aliases import (
    Complexes,
    Indices,
    Objects,
)
from schubert.numeric.balancing.balance import balance
from schubert.numeric.equations.refinement import aligned, refine
from schubert.numeric.equations.targets import Target
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.points.container import Points
from schubert.numeric.simd.ball_arrays import Balls

__all__ = ["CAUSES", "Planes", "SingularPoint", "Solved", "Statistics"]


#: The reasons why solutions may be missing, as `Solved.shortfall` words them.
CAUSES = {
    "effort": "not followed to an end within schubert.limits.effort",
    "undecided": "on this space no test is known for these, and special ones",
    "tracking": "lost in every arithmetic; try another seed",
    "special": "these flags are special, and have no more regular solutions",
}
_NO_REGULAR_END = "no further path reached a regular solution, so the flags may be special"


@dataclass(frozen=True)
class Statistics:
    """The work that a solve took, and the residual of its solutions.

    Attributes
    ----------
    paths : int
        The paths tracked, each counted once for each set of flags.
    evaluations : int
        The evaluations of the equations and their Jacobian, retries included.
    retried, double_double, multiprecision : int
        The paths that were tracked again: with shorter steps or by a linear section, in
        double-doubles or their fallback, and in mpmath.
    new_gamma : int
        The paths that were tracked again with a new γ, alone or with all the others.
    new_flags : int
        The times that new generic flags were drawn.
    digits : int
        The highest precision that mpmath used, or 0.
    residual : float
        A close bound on every singular value that a condition says is zero.
    seconds : float
        The time on the clock.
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
    double_double: int = 0

    @classmethod
    def total(cls, parts: Sequence[Statistics], seconds: float) -> Statistics:
        """Return the combined statistics of several solves."""
        sums = {each.name: sum(getattr(x, each.name) for x in parts) for each in fields(cls)}
        digits, residual = max(x.digits for x in parts), max(x.residual for x in parts)
        return replace(cls(**sums), digits=digits, residual=residual, seconds=seconds)


class SingularPoint(NamedTuple):
    """The limit of some `paths`, if it is no isolated solution or could not be told to be one.

    `kind` is "not isolated" or "unresolved"; or "unrefined", for an endpoint that looked regular
    but gave no solution in the user's coordinates.
    """

    plane: Complexes
    paths: int
    kind: str


@dataclass(eq=False)
class Planes(Points):
    """Planes in the user's coordinates that are meant to solve an instance.

    Attributes
    ----------
    change : the balancing that the planes were found in, if any
    balanced : the planes in its coordinates, if doubles cannot carry them back there
    shows_doubles : whether the user sees the doubles even of an extended plane
    sampled : the number of solutions that were asked for, if these are from a sample; else 0
    parts : if the instance was solved in strata, the planes of each; these are all of those in turn
    """

    instance: Instance
    change: Change | None = None
    balanced: Complexes | None = None
    shows_doubles: bool = True
    sampled: int = 0
    parts: tuple[Self, ...] = ()

    @property
    def problem(self) -> Problem:
        """The user's problem."""
        return self.instance.given.problem

    @property
    def count(self) -> CountBound:
        """The problem's count, or a lower bound on it that exceeds the number of these planes.

        For a sample, it is whatever bound is quick to find.
        """
        return count_bound(self.problem, -1 if self.sampled else len(self))

    @cached_property
    def target(self) -> Target:
        """The instance in balanced coordinates."""
        if self.change is None:
            return balance(self.instance)
        return Target(self.instance, self.change)

    def located(self, index: int) -> tuple[Self, int]:
        """Return the stratum's planes that include the plane at an index, and its index there."""
        for part in self.parts:
            if index < len(part):
                return part, index
            index -= len(part)
        return self, index

    def shown(self, indices: Indices) -> Balls:
        """Enclose some planes as the user sees them."""
        planes = Balls.around(self.planes[indices])
        for place in [] if self.shows_doubles else np.flatnonzero(np.isin(indices, self.extended)):
            planes.parts[place] = Balls.enclosing(self.best(indices[place])).parts
        return planes

    def start(self, index: int) -> acb_mat:
        """Return one plane in balanced coordinates, with all its digits."""
        if self.balanced is None or self.is_extended(index):
            plane = self.best(index)
            return self.target.change.into(plane, numbers.precision_of(plane))
        return balls.unrounded(self.balanced[index])

    def starts(self, indices: Indices) -> Complexes:
        """Return some planes in balanced coordinates, orthonormal and in doubles."""
        if self.balanced is None:
            planes = self.target.change.forwards(self.planes[indices])
        else:
            planes = self.balanced[indices]
        for place in np.flatnonzero(np.isin(indices, self.extended)):
            planes[place] = balls.doubles(self.start(indices[place]))
        return planes

    def refined(self, index: int, digits: int) -> acb_mat:
        """Refine a plane by Newton's method, and return the solution in a basis near its own."""
        plane = self.best(index)
        bits = max(numbers.bits_of(digits) + 8, numbers.precision_of(plane))
        better = refine(self.target, self.start(index), bits)
        return aligned(better, self.planes[index], bits, self.target.model.shown_cuts)

    def as_arrays(self, indices: Sequence[int]) -> Complexes:
        """Return some solutions as users get them; for curves, their coefficients."""
        if not self.instance.is_reformulated:
            return self.instance.model.shown(self.planes[list(indices)])
        for index in set(indices) - self._arrays_shown.keys():
            self._arrays_shown[index] = self.with_digits(index, 17, strict=False).astype(complex)
        return np.array([self._arrays_shown[index] for index in indices])

    @cached_property
    def _arrays_shown(self) -> dict[int, Complexes]:
        return {}

    def with_digits(self, index: int, digits: int, strict: bool = True) -> Objects:
        """Return one solution as users get it, refined, in Arb's numbers.

        Unless this is `strict`, a multiple solution of a reformulated instance comes as it stands.
        """
        model = self.instance.model
        if not self.instance.is_reformulated:
            return model.shown_in_arb(self.refined(index, digits))
        digits += 20 + self.target.change.loss  # for the way back to the user's instance
        with balls.working_precision(numbers.bits_of(digits) + 64):
            try:
                plane = balls.widened(self.refined(index, digits), numbers.bits_of(digits - 2))
            except ConvergenceError:
                if strict:
                    raise
                plane = balls.widened(balls.enclose_matrix(self.best(index)), 80)
            return np.frompyfunc(balls.without_noise, 1, 1)(model.shown_in_arb(plane))

    def only(self, indices: list[int]) -> Planes:
        """Return the planes at some indices, without what a solve says of the whole set."""
        if self.parts:
            if indices != sorted(indices):
                raise InputError("solutions for repeated roots must be given in their own order")
            places = list(map(self.located, indices))
            parts = tuple(x.only([i for part, i in places if part is x]) for x in self.parts)
            return Planes(self.planes[indices], self.instance, parts=parts)
        some = Planes(**{each.name: getattr(self, each.name) for each in fields(Planes)}).take(
            indices
        )
        some.target = self.target
        return some

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "target"}


@dataclass(eq=False, kw_only=True)
class Solved(Planes):
    """The isolated solutions that a solve found, and what became of its other paths."""

    complete: bool
    seed: int | None
    statistics: Statistics
    multiplicities: dict[int, int] = field(default_factory=dict)
    singular: tuple[SingularPoint, ...] = ()
    cause: str = "effort"  # of the loss of paths: a key of `CAUSES`
    reordered: bool = False  # whether a move could not keep the order of its paths

    @classmethod
    def of_strata(
        cls,
        instance: Instance,
        parts: Sequence[Solved],
        weights: Sequence[int],
        seed: int | None,
        statistics: Statistics,
    ) -> Solved:
        """Join the solutions of an instance's strata, scaling their multiplicities by `weights`."""
        pairs = list(zip(parts, weights))
        orders = (w * part.multiplicities.get(i, 1) for part, w in pairs for i in range(len(part)))
        return cls(
            np.concatenate([part.planes for part in parts]),
            instance,
            parts=tuple(parts),
            complete=all(part.complete for part in parts),
            seed=seed,
            statistics=statistics,
            multiplicities={i: order for i, order in enumerate(orders) if order > 1},
            singular=tuple(x._replace(paths=w * x.paths) for p, w in pairs for x in p.singular),
            cause=next((part.cause for part in parts if not part.complete), "effort"),
        )

    @property
    def is_as_asked(self) -> bool:
        """Whether these are all the solutions, or as many as a sample was to have."""
        return self.complete or 0 < self.sampled == len(self)

    @property
    def total_multiplicity(self) -> int:
        """The number of the isolated solutions, each counted with its multiplicity."""
        return len(self) + sum(order - 1 for order in self.multiplicities.values())

    def refined(self, index: int, digits: int) -> acb_mat:
        """Refine a plane by Newton's method, or raise ConvergenceError if it is multiple."""
        if self.parts:
            part, index = self.located(index)
            return part.refined(index, digits)
        if order := self.multiplicities.get(index):
            raise ConvergenceError(
                f"Newton's method cannot refine a solution of multiplicity {order}"
            )
        return super().refined(index, digits)

    def shortfall(self) -> list[str]:
        """Return lines that say what became of the paths that reached no regular solution."""
        if self.is_as_asked:
            return []
        if self.sampled:
            why = _NO_REGULAR_END if self.cause == "tracking" else CAUSES[self.cause]
            return [f"{self.sampled - len(self)} missing: {why}"]
        if self.problem.count() == 0:
            these = "these are special and" if self.cause != "undecided" else CAUSES[self.cause]
            return [f"general flags give no solutions, but {these} may give some"]
        orders = list(self.multiplicities.values())
        lines = [f"{orders.count(m)} of multiplicity {m}" for m in sorted(set(orders))]
        known = self.total_multiplicity
        for kind, words in [
            ("not isolated", "solutions that are not isolated"),
            ("unresolved", "singular points, unresolved"),
            ("unrefined", "planes that Newton's method could not refine; try another seed"),
        ]:
            if paths := sum(point.paths for point in self.singular if point.kind == kind):
                lines.append(f"{paths} {'path ends' if paths == 1 else 'paths end'} at {words}")
                known += paths
        if lost := self.problem.count() - known:
            lines.append(f"{lost} unresolved: {CAUSES[self.cause]}")
        return lines
