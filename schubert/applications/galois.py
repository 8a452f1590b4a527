"""Galois groups of Schubert problems, by monodromy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from sympy.combinatorics import Permutation, PermutationGroup

from schubert.api.faces import Face
from schubert.api.solutions import Solutions
from schubert.applications.permutations import contains_alternating, is_odd, orbit_sizes
from schubert.caching import cached_property
from schubert.checks import integer
from schubert.combinatorics.deformations import grassmannian
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import IncompleteError, InputError
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.execution.progress import Progress, reporting
from schubert.numeric.execution.runs import Run, running
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.escalation import track_reliably
from schubert.numeric.instances.planes import COINCIDENT, adjoint, fingerprints, haar
from schubert.numeric.solver import generic_solutions
from schubert.numeric.tracking.paths import ARRIVED, Bundle, Conditions, Tuning

__all__ = ["GaloisGroup", "galois_group"]


class GaloisGroup(Face[list[np.ndarray]]):
    """The subgroup of a problem's Galois group that some loops generate, found numerically.

    Attributes
    ----------
    solutions : Solutions
        The instance at which the loops begin and end; the group permutes its indices.
    degree : int
        The number of solutions.
    loops, discarded : int
        How many loops gave a permutation, and how many did not.

    Examples
    --------
    >>> g = galois_group("[3 5]^6", seed=1)
    >>> g.degree, g.order, g.is_symmetric
    (5, 120, True)
    """

    def __init__(
        self, solutions: Solutions, permutations: Sequence[np.ndarray], discarded: int
    ) -> None:
        self.solutions, self.degree = solutions, len(solutions)
        self.loops, self.discarded = len(permutations), discarded
        super().__init__(list(permutations) or [np.arange(self.degree)])

    @cached_property
    def group(self) -> PermutationGroup:
        """The group as SymPy's, with the loops' permutations as generators."""
        group = PermutationGroup([Permutation(g.tolist()) for g in self._data])
        if self._is_giant:  # as SymPy's named groups do; else it would build a stabiliser chain
            group._order, group._is_transitive = self.order, True  # noqa: SLF001
        return group

    @cached_property
    def order(self) -> int:
        """The number of elements."""
        if self._is_giant:
            return math.factorial(self.degree) // (1 if self._has_odd else 2)
        return int(self.group.order())

    @property
    def is_symmetric(self) -> bool:
        """Whether this is the full symmetric group, and so the whole Galois group."""
        return self._has_alternating and (self._has_odd or self.degree == 1)

    @property
    def is_alternating(self) -> bool:
        """Whether this is the alternating group."""
        return self._has_alternating and not self.is_symmetric

    @property
    def is_transitive(self) -> bool:
        """Whether there is one orbit. The Galois group itself always has one."""
        return len(orbit_sizes(self._data)) == 1

    @cached_property
    def blocks(self) -> list[list[list[int]]]:
        """The minimal systems of blocks, as partitions; none if primitive or not transitive."""
        if not self.is_transitive or self._has_alternating:
            return []
        systems = {}
        for other in range(1, self.degree):
            labels = np.array(self.group.minimal_block([0, other]))
            parts = sorted(np.flatnonzero(labels == a).tolist() for a in np.unique(labels))
            if len(parts) > 1:
                systems[frozenset(parts[0])] = parts
        return sorted(p for block, p in systems.items() if not any(b < block for b in systems))

    @cached_property
    def _is_giant(self) -> bool:
        return contains_alternating(self._data, generator(0, "words"))

    @property
    def _has_alternating(self) -> bool:
        # Below degree 8 there is no prime for Jordan's criterion, and the order is quickly had.
        return self._is_giant if self.degree >= 8 else 2 * self.order >= math.factorial(self.degree)

    @property
    def _has_odd(self) -> bool:
        return any(map(is_odd, self._data))

    def __repr__(self) -> str:
        d, problem = self.degree, self.solutions.problem
        if self._has_alternating:
            kind, order = ("symmetric", "!") if self.is_symmetric else ("alternating", "!/2")
            words = f"the {kind} group on {d}, of order {self.order if d < 13 else f'{d}{order}'}"
        else:
            shapes = sorted({f"{len(system)} of size {len(system[0])}" for system in self.blocks})
            structure = f"with blocks: {'; '.join(shapes)}" if shapes else "primitive"
            structure = f"transitive, {structure}" if self.is_transitive else "not transitive"
            words = f"of order {_written(self.order)}, {structure}"
        return (
            f"monodromy of {problem} on {d} solution{'s' * (d != 1)}\n"
            f"  group  {words}\n"
            f"  loops  {self.loops}, and {self.discarded} discarded\n"
            f"  seed   {self.solutions.seed}\n"
            "  This is a subgroup of the Galois group, found numerically and not proved."
        )


def galois_group(
    problem: Problem | str,
    seed: int | None = None,
    *,
    loops: int = 24,
    workers: int | None = None,
    client: Any = None,
    progress: Progress | bool | None = None,
) -> GaloisGroup:
    """The group of the permutations of the solutions along random loops in the flags.

    Parameters
    ----------
    problem : Problem or str
        The conditions.
    seed : int, optional
        Fixes the instance and the loops.
    loops : int
        The number of permutations to find; fewer, if they generate the symmetric group.
    workers : int, optional
        As for `solve`.
    client : dask.distributed.Client, optional
        As for `solve`.
    progress : bool or callable, optional
        True for a bar on standard error, or a function of (loops done, total).

    Returns
    -------
    GaloisGroup
        A subgroup of the Galois group, found numerically.

    Raises
    ------
    InputError
        If the problem has no solutions.
    IncompleteError
        If more loops are discarded than were asked for.

    References
    ----------
    .. [1] A. Leykin and F. Sottile, "Galois groups of Schubert problems via homotopy
       computation", Math. Comp. 78 (2009).

    Examples
    --------
    >>> galois_group("[3 4 7 8]^4", seed=1).order
    24
    """
    problem, loops = as_problem(problem), integer(loops, "the number of loops", least=1)
    refuse_large(problem)
    if problem.count() == 0:
        raise InputError(f"{problem} has no solutions for a group to permute")
    with (
        reporting(progress, "loops", loops) as reporter,
        running(problem, seed, workers=workers, client=client) as run,
    ):
        base = Solutions(generic_solutions(run, problem))
        if not base.complete:
            raise IncompleteError(f"found {len(base)} of the solutions of {problem}", base)
        found: list[np.ndarray] = []
        result = GaloisGroup(base, found, 0)
        while result.loops < loops and not result.is_symmetric:
            permutation = _loop(run, base, result.loops + result.discarded)
            found += [] if permutation is None else [permutation]
            result = GaloisGroup(base, found, result.discarded + (permutation is None))
            if result.discarded > max(loops, 8):
                raise IncompleteError(f"{result.discarded} loops failed to close up", base)
            reporter.advance(int(permutation is not None))
    return result


def matching(starts: np.ndarray, ends: np.ndarray) -> np.ndarray | None:
    """For each end the index of the start that it equals, if they match one to one."""
    nearest = KDTree(fingerprints(starts)).query(fingerprints(ends))[1]
    outside = ends - starts[nearest] @ (adjoint(starts[nearest]) @ ends)
    equal = np.linalg.norm(outside, axis=(1, 2)) < COINCIDENT
    return nearest if equal.all() and len(set(nearest.tolist())) == len(starts) else None


def _loop(run: Run, base: Solutions, number: int) -> np.ndarray | None:
    """The permutation along a triangle through two random sets of flags."""
    problem, planes = base.problem, base.planes
    used = [i for i, omega in enumerate(problem.conditions) if omega.codimension]
    brackets, home = tuple(problem.conditions[i] for i in used), adjoint(base.flags[used])
    away = haar(run.rng("loop", number), problem.n, 2, len(used))
    # Two paths that jump onto each other do not collide, so the steps are shorter than usual.
    tuning, family = Tuning().careful(1.7), grassmannian(problem.k, problem.n)
    for start, target in pairwise([home, *away, home]):
        conditions = Conditions(brackets, start, target)
        ends, suspects = track_reliably(run, conditions, [[Bundle(family, planes)]], tuning)
        if len(suspects) or (ends.paths["status"] != ARRIVED).any():
            return None
        planes = ends.planes
    return matching(base.planes, planes)


def _written(order: int) -> str:
    return str(order) if order < 10**30 else f"about 10^{math.log10(order):.1f}"
