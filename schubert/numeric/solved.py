"""A solved instance as plain data, which the solver, the prover and the files pass around."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from schubert.caching import cached_property
from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.balancing import balance
from schubert.numeric.instances.base_points import BasedInstance
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.refinement import aligned, refine
from schubert.numeric.instances.targets import Target
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.model import Frames

__all__ = ["CAUSES", "Planes", "SingularPoint", "Solved", "Statistics"]


CAUSES = {
    "effort": "not followed to an end within schubert.limits.effort",
    "undecided": "on this space no test is known for these, and special ones",
    "tracking": "lost in every arithmetic; try another seed",
}


@dataclass(frozen=True)
class Statistics:
    """What a solve took.

    Attributes
    ----------
    paths : int
        The paths tracked, each counted once for each set of flags.
    evaluations : int
        Of the equations and their Jacobian, retries included.
    retried, double_double, multiprecision : int
        The paths that were tracked again: with shorter steps or by a linear section, in
        double-doubles or what stands in for them, and in mpmath.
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


class SingularPoint(NamedTuple):
    """The limit of some `paths`, if it is no isolated solution or could not be told to be one.

    `kind` is "not isolated" or "unresolved"; or "unrefined", for an end that looked regular but
    gave no solution in the user's coordinates.
    """

    plane: np.ndarray
    paths: int
    kind: str


@dataclass(eq=False)
class Planes:
    """Planes that are meant to solve an instance, with all the digits that are known of them.

    Attributes
    ----------
    planes : array (count, n, k) of doubles, in the user's coordinates
    precise : by index, exact matrices with more digits
    change : the balancing that the planes were found in, if any
    balanced : the planes in its coordinates, if doubles cannot carry them back there
    hidden : whether the user sees `planes`, and not the `precise` ones that stand for them
    """

    instance: Instance
    planes: np.ndarray
    precise: dict[int, np.ndarray] = field(default_factory=dict)
    change: Change | None = None
    balanced: np.ndarray | None = None
    hidden: bool = True

    @property
    def problem(self) -> Problem:
        """The user's problem."""
        return self.instance.given.problem

    @cached_property
    def target(self) -> Target:
        """The instance in balanced coordinates."""
        if self.change is None:
            return balance(self.instance)
        return Target(self.instance, self.change)

    def best(self, index: int) -> np.ndarray:
        """One plane in the user's coordinates, with its extra digits."""
        return self.precise.get(index, self.planes[index])

    def shown(self, indices: np.ndarray) -> Balls:
        """Some planes as the user sees them."""
        planes = Balls.around(self.planes[indices])
        for place, index in enumerate([] if self.hidden else indices.tolist()):
            if index in self.precise:
                planes.parts[place] = Balls.enclosing(self.precise[index]).parts
        return planes

    def start(self, index: int) -> acb_mat:
        """One plane in balanced coordinates, with its extra digits."""
        if self.balanced is None or index in self.precise:
            plane = self.best(index)
            return self.target.change.into(plane, numbers.precision_of(plane))
        with balls.working_precision(64):
            return balls.enclose_matrix(self.balanced[index])

    def starts(self, indices: np.ndarray) -> np.ndarray:
        """Some planes in balanced coordinates, orthonormal and in doubles."""
        if self.balanced is None:
            planes = self.target.change.forwards(self.planes[indices])
        else:
            planes = self.balanced[indices]
        for place, index in enumerate(indices.tolist() if self.precise else []):
            if index in self.precise:
                planes[place] = balls.doubles(self.start(index))
        return planes

    def refined(self, index: int, digits: int) -> acb_mat:
        """The solution that Newton's method finds from a plane, in a basis close to the plane's."""
        plane = self.best(index)
        bits = max(numbers.bits_of(digits) + 8, numbers.precision_of(plane))
        better = refine(self.target, self.start(index), bits)
        return aligned(better, self.planes[index], bits, self.target.model.shown_cuts)

    def as_arrays(self, indices: Sequence[int]) -> np.ndarray:
        """Some planes as users get them; for curves, their coefficients."""
        if not self.instance.bases:
            return self.instance.model.shown(self.planes[list(indices)])
        for index in set(indices) - self._curves.keys():
            self._curves[index] = self.curve(index, 17).astype(complex)
        return np.array([self._curves[index] for index in indices])

    @cached_property
    def _curves(self) -> dict[int, np.ndarray]:
        return {}

    def with_digits(self, index: int, digits: int) -> np.ndarray:
        """One of those in Arb's numbers, refined."""
        if self.instance.bases:
            return self.curve(index, digits, must_refine=True)
        return self.instance.model.shown(balls.objects(self.refined(index, digits))[None])[0]

    def curve(self, index: int, digits: int, must_refine: bool = False) -> np.ndarray:
        """The coefficients with the base points divided out; a multiple curve's, as they stand."""
        assert isinstance(self.instance, BasedInstance)
        extra = 20 + self.target.change.loss
        with balls.working_precision(numbers.bits_of(digits + extra) + 64):
            try:
                plane = self.refined(index, digits + extra)
                plane = balls.widened(plane, numbers.bits_of(digits + extra - 2))
            except ConvergenceError:
                if must_refine:
                    raise
                plane = balls.widened(balls.enclose_matrix(self.best(index)), 80)
            stack = self.instance.curve(plane)
            parts = [
                acb(*(0 if x.contains(0) else x.mid() for x in (z.real, z.imag)))
                for z in stack.flat
            ]
        return np.array(parts).reshape(stack.shape)

    def plane_at(self, index: int, point: np.ndarray) -> np.ndarray:
        """A curve's orthonormal plane at an exact point [(s, u)]."""
        model, loss = self.instance.model, self.target.change.loss
        # Doubles hold a badly scaled curve well only at most points.
        try:
            curve = self.refined(index, 20 + loss // 3) if self.balanced is not None else None
        except ConvergenceError:
            curve = None
        with balls.working_precision(128 + 2 * loss):
            curve = balls.enclose_matrix(self.best(index)) if curve is None else curve
            identity = np.eye(self.problem.n, dtype=int).astype(object)[None]
            (rows,) = model.evaluated(Frames(identity, balls.objects(balls.enclose_matrix(point))))
            plane = balls.from_objects(rows @ balls.objects(curve)[:, model.active])
            return balls.doubles(linalg.orthonormal(plane.mid()))

    def only(self, indices: list[int]) -> Planes:
        """Some of the planes."""
        precise = {place: self.precise[i] for place, i in enumerate(indices) if i in self.precise}
        balanced = None if self.balanced is None else self.balanced[indices]
        some = Planes(self.instance, self.planes[indices], precise, self.change, balanced)
        some.target = self.target
        return some

    def __len__(self) -> int:
        return len(self.planes)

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

    def refined(self, index: int, digits: int) -> acb_mat:
        """The solution that Newton's method finds from a plane. A multiple one is refused."""
        if order := self.multiplicities.get(index):
            raise ConvergenceError(
                f"Newton's method cannot refine a solution of multiplicity {order}"
            )
        return super().refined(index, digits)

    def shortfall(self) -> list[str]:
        """What became of the paths that did not end at regular solutions."""
        if self.complete:
            return []
        if self.problem.count() == 0:
            these = "these are special and" if self.cause != "undecided" else CAUSES[self.cause]
            return [f"general flags give no solutions, but {these} may give some"]
        orders = list(self.multiplicities.values())
        lines = [f"{orders.count(m)} of multiplicity {m}" for m in sorted(set(orders))]
        known = len(self) + sum(orders) - len(orders)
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
