"""Finding the evidence on a Galois group."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from schubert.applications.galois.frobenius import MOST, find_frobenius
from schubert.applications.galois.general_position import (
    are_alike,
    is_general_to_all,
    with_double_point,
)
from schubert.applications.galois.planting import Planting, plantings
from schubert.applications.galois.proofs import GaloisProof, Transposition, reduced
from schubert.combinatorics.games.forks import FEW, best_chain, in_order
from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError, IncompleteError, LimitError
from schubert.numeric.arithmetic.aliases import (
    Booleans,
    Complexes,
)
from schubert.numeric.balancing.balance import balance
from schubert.numeric.certification import bulk_test
from schubert.numeric.certification.prover import prove_ends
from schubert.numeric.execution.runs import Run
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.parameter import Start
from schubert.numeric.homotopies.remedies import NEAR_THE_END
from schubert.numeric.homotopies.retries import StoppedPaths
from schubert.numeric.instances.instance import Instance
from schubert.numeric.points.planes import outside
from schubert.numeric.restarts import generic_start, track_once
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.models import model_of
from schubert.numeric.tracking.moving_flags import MovingFlags

__all__ = ["by_games", "by_solving"]

_ATTEMPTS = 6
_NEAR = 1e-3  # doubles follow a path at least so near to a double solution
_CANDIDATES = 4  # for the solution that is general to all; balls may be too wide beside the first


def by_games(problem: Problem) -> GaloisProof:
    """What is proved without solving."""
    smaller = reduced(problem)
    if problem.count() <= FEW or not problem.space.has_checker_games:
        return GaloisProof(problem)
    conditions = in_order(map(tuple, smaller.conditions))
    return GaloisProof(problem, tuple(best_chain(conditions, smaller.n)))


def by_solving(run: Run, known: GaloisProof) -> GaloisProof:
    """That and a transposition, unless the group could not then be proved primitive."""
    problem, known = reduced(known.problem), replace(known, seed=run.seed)
    try:
        refuse_large(problem)
    except LimitError as error:
        return replace(known, remarks=(f"no double solution was planted, since {error}",))
    if len((start := generic_start(run, problem)).planes) < problem.count():
        return replace(known, remarks=("a generic instance was not solved; try another seed",))
    needs_general = False
    if not known.primitivity:  # numerical ranks only choose the argument that is worth trying
        planes = model_of(problem.space).lowered(Balls.around(start.planes)).orthonormal()
        needs_general = _general_one(problem, Balls.around(planes.doubles, 1e-10)) is not None
        known = known if needs_general else _by_frobenius(run, known, start, planes.doubles)
        if known.remarks:
            return known
    # Some roots bring two double solutions at once, most often where there are few solutions.
    attempts = max(_ATTEMPTS, 1000 // problem.count())
    for attempt, planted in enumerate(islice(plantings(problem, run.rng("planting")), attempts)):
        if found := _transposition(run, start, *planted, attempt, needs_general):
            return replace(known, transposition=found)
    remark = "no instance was found that has one double solution, and otherwise simple ones"
    return replace(known, remarks=(remark + " in general position" * needs_general,))


def _by_frobenius(run: Run, known: GaloisProof, start: Start, planes: np.ndarray) -> GaloisProof:
    """For solutions that are not in general position."""
    problem, remark = reduced(known.problem), "no eliminant was found that shows it primitive"
    if not are_alike(problem.space, planes):
        remark = "numerically, pairs of solutions lie in different positions, so it is enriched"
    elif problem.count() > MOST or len(problem.space.steps) > 1:
        remark = "the solutions are not in general position, and an eliminant is out of reach"
    else:
        with suppress(ConvergenceError, IncompleteError, LimitError):
            if frobenius := find_frobenius(run, problem, start):
                return replace(known, frobenius=frobenius)
    return replace(known, remarks=(remark,))


def _transposition(
    run: Run, start: Start, planting: Planting, instance: Instance, attempt: int, general: bool
) -> Transposition | None:
    target, model, count = balance(instance), instance.model, len(start.planes)
    double = target.change.forwards(np.eye(*model.shown_shape)[None])[0]
    run.expect(MovingFlags, model, count)
    outcome = track_once(run, start, target, attempt, partial(_are_unwanted, double))
    if outcome is None or len(outcome.regular.planes) < count - 2:
        return None
    bulk_test.expect(model, count)
    [proof] = prove_ends([target], [outcome.regular.planes], run.pool)
    if proof.distinct.sum() != count - 2:
        return None
    index = _general_one(planting.problem, with_double_point(proof)) if general else None
    return None if general and index is None else Transposition(planting, proof, index)


def _are_unwanted(double: Complexes, paths: StoppedPaths) -> Booleans:
    """Abandon the paths into the known double solution, and any that would need an endgame."""
    gaps = np.linalg.norm(
        outside(paths.planes, double, paths.homotopy.plan.model.cuts), axis=(1, 2)
    )
    return ((gaps < _NEAR) & (paths.t > NEAR_THE_END)) | paths.need_endgame


def _general_one(problem: Problem, planes: Balls) -> int | None:
    candidates = range(min(_CANDIDATES, len(planes) - 1))
    return next((i for i in candidates if is_general_to_all(problem.space, planes, i)), None)
