"""The number of real solutions of one instance of an experiment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schubert.applications.families import Family, real_instance
from schubert.combinatorics.problems import Problem
from schubert.numeric import solver
from schubert.numeric.arithmetic import balls
from schubert.numeric.certification import fast
from schubert.numeric.certification.checker import TOLERANCE
from schubert.numeric.certification.fast import REAL, UNDECIDED
from schubert.numeric.certification.prover import prove, prove_ends
from schubert.numeric.execution import pools
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.parameter import Outcome, Start
from schubert.numeric.instances.balancing import balance
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.targets import Target
from schubert.numeric.solved import Solved
from schubert.numeric.spaces.planes import adjoint, weights
from schubert.numeric.tracking.moving_flags import MovingFlags
from schubert.numeric.tracking.paths import Ends

__all__ = ["Count", "Job", "Multiple", "RealCounter", "Verdict"]

#: An instance's index, and the instance unless the counter is to draw it.
Job = tuple[int, Instance | None]
#: The number of real solutions, with multiplicity, and the multiplicities past 1.
Multiple = tuple[int, tuple[int, ...]]


class Count(NamedTuple):
    """The number of real solutions; or None, the reason, and what is known of `multiple` ones."""

    real: int | None
    reason: str = ""
    multiple: Multiple | None = None


#: An instance's index, its count, and a hash of its flags.
Verdict = tuple[int, Count, str]


@dataclass(frozen=True)
class RealCounter:
    """All that a worker needs to count. Its verdict depends only on the seed and the index."""

    problem: Problem
    draw: Family | None
    seed: int
    start: Start | None
    certify: bool
    digests: bool
    points: object
    instances: int  # in the whole experiment

    @classmethod
    def of(
        cls,
        run: Run,
        problem: Problem,
        draw: Family | None,
        certify: bool,
        points: object = None,
        instances: int = 1,
    ) -> RealCounter:
        """Solve the generic instance, from which all others are reached."""
        start = solver.generic_start(run, problem) if solver.has_paths(problem) else None
        start = start if start and len(start.planes) == problem.count() else None
        return cls(
            problem, draw, run.seed, start, certify, run.checkpoint is not None, points, instances
        )

    def __call__(self, jobs: list[Job], pool: pools.Pool = pools.ALONE) -> list[Verdict]:
        """Each step is taken for all the jobs before the next, which keeps its code in cache."""
        instances = [instance or self._drawn(index) for index, instance in jobs]
        runs = [Run(self.seed << 64 | index, pool) for index, _ in jobs]
        if solver.has_paths(self.problem):
            model, paths = instances[0].model, self.instances * self.problem.count()
            runs[0].expect(MovingFlags, model, paths)
            fast.expect(model, paths * self.certify)
            targets = list(map(balance, instances))
            outcomes = [solver.track_to(*pair, self.start) for pair in zip(runs, targets)]
            counts = list(map(self._count, runs, targets, outcomes))
        else:
            counts = [
                _proved(run, solver.solve_instance(run, i)) for run, i in zip(runs, instances)
            ]
        return [
            (index, count, instance.digest if self.digests else "")
            for (index, _), count, instance in zip(jobs, counts, instances)
        ]

    def _drawn(self, index: int) -> Instance:
        assert self.draw is not None
        return real_instance(self.problem, self.draw, self.seed, index, self.points)

    def _count(self, run: Run, target: Target, outcome: Outcome | None) -> Count:
        # The balancing is real, so most counts need not leave its coordinates.
        if outcome and len(outcome.regular.paths) == self.problem.count():
            if (
                not self.certify
                and (count := _clearly_real(outcome.regular, target.model.cuts)) is not None
            ):
                return Count(count)
            proof = prove_ends(outcome.target, outcome.regular.planes, run.pool)
            if not proof.shortfall():
                return Count(proof.tally(REAL))
        return _proved(run, solver.in_users_coordinates(run, target.instance, outcome, 0.0))


def _proved(run: Run, solved: Solved) -> Count:
    if not solved.complete:
        return Count(None, "; ".join(solved.shortfall()), _multiple(run, solved))
    proof = prove(solved, TOLERANCE, run.pool, run.progress)
    return Count(None, reasons[0]) if (reasons := proof.shortfall()) else Count(proof.tally(REAL))


def _multiple(run: Run, solved: Solved) -> Multiple | None:
    """If all the solutions are isolated. Of the multiple ones nothing is proved."""
    orders = solved.multiplicities
    simple = [index for index in range(len(solved)) if index not in orders]
    if not orders or len(simple) + sum(orders.values()) != solved.problem.count():
        return None
    proof = prove(solved.only(simple), TOLERANCE, run.pool, run.progress)
    if not proof.distinct.all() or (proof.reality == UNDECIDED).any():
        return None
    real = int((proof.reality == REAL).sum())
    for index, order in orders.items():  # a limit has at least 30 digits
        with balls.working_precision(256):
            _, x = solved.target.model.in_chart(solved.start(index))
        real += order * all(abs(z.imag).mid() < 1e-25 for z in x.entries())
    return real, tuple(sorted(orders.values(), reverse=True))


def _clearly_real(ends: Ends, cuts: tuple[int, ...]) -> int | None:
    """The number of planes with real projectors, or None where doubles cannot tell."""
    gaps = abs((ends.planes * weights(cuts) @ adjoint(ends.planes)).imag).max(axis=(1, 2))
    doubtful = np.any(ends.paths["digits"]) or ((gaps > 1e-11) & (gaps < 1e-6)).any()
    return None if doubtful else int((gaps <= 1e-11).sum())
