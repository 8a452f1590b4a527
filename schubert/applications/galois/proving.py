"""Finding the evidence on a Galois group.

Checker games and fibrations are exact, and come first. A solve then plants a double solution, whose
local monodromy is a transposition. If the group is not yet known to be primitive, that is proved
from the relative positions of the solutions, or else from an eliminant modulo a prime.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from schubert.applications.galois.frobenius import MOST, find_frobenius
from schubert.applications.galois.general_position import (
    are_alike,
    is_apart_from_all,
    is_general_to_all,
    with_double_point,
)
from schubert.applications.galois.planting import Planting, plantings
from schubert.applications.galois.proofs import Fibred, GaloisProof, Transposition, end_of, reduced
from schubert.combinatorics.fibrations import fibrations
from schubert.combinatorics.games.forks import FEW, best_chain, chains, in_order
from schubert.combinatorics.problems import Problem, titled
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

__all__ = ["by_counting", "by_games", "by_smaller_problems", "by_solving"]

_ATTEMPTS = 6  # planted instances, of which nearly every one succeeds on a large problem
_PLANTINGS = 2  # of those, that may fail to show a group primitive before an eliminant is tried
#: The smaller problems that are looked at, and those among them that are solved. The first nearly
#: always serves.
_CHAINS, _ENDS = 200, 3
_NEAR = 1e-3  # doubles follow a path at least so near to a double solution
_CANDIDATES = 4  # for the solution that is general to all; balls may be too wide beside the first


def by_games(problem: Problem) -> GaloisProof:
    """Return what checker games prove of a problem's Galois group."""
    smaller = reduced(problem)
    if problem.count() <= FEW or not problem.space.has_checker_games:
        return GaloisProof(problem)
    conditions = in_order(map(tuple, smaller.conditions))
    return GaloisProof(problem, tuple(best_chain(conditions, smaller.n)))


def by_counting(problem: Problem) -> GaloisProof:
    """Return what checker games prove, with a fibration if they show no primitive group."""
    known = by_games(problem)
    if known.primitivity or not problem.space.has_checker_games:
        return known
    # The smallest blocks are the likeliest to be permuted in every way.
    for each in sorted(fibrations(reduced(problem)), key=lambda f: (f.degree // f.blocks, f.inner)):
        if fibred := Fibred.of(each, by_counting(each.base), by_counting(each.fibre)):
            return replace(known, fibred=fibred)
    return known


def by_solving(run: Run, known: GaloisProof) -> GaloisProof:
    """Add what solves can prove: of the problem itself, and of those that its proof rests on."""
    if known.has_order:
        return known
    known = replace(known, seed=run.seed)
    if known.fibred:
        return _with_order(run, known, known.fibred)
    proof = _with_transposition(run, known)
    return proof if proof.contains_alternating else by_smaller_problems(run, proof)


def by_smaller_problems(run: Run, known: GaloisProof) -> GaloisProof:
    """Look for a chain of games to a smaller problem that a solve proves at least alternating."""
    problem = reduced(known.problem)
    if not problem.space.has_checker_games:
        return known
    found = islice(chains(in_order(map(tuple, problem.conditions)), problem.n), _CHAINS)
    ends = sorted(((end_of(problem, chain), chain) for chain in found), key=lambda x: x[0].count())
    lasts = ((by_counting(end), chain) for end, chain in ends if end.count() < problem.count())
    for last, chain in islice((each for each in lasts if not each[0].fibred), _ENDS):
        if (last := _with_transposition(run, replace(last, seed=run.seed))).contains_alternating:
            return replace(known, chain=chain, last=last, seed=run.seed)
    return known


def _with_order(run: Run, known: GaloisProof, fibred: Fibred) -> GaloisProof:
    """Bound an enriched group from below: by its base, its fibre and a transposition."""
    fibration, base, fibre = fibred
    has_blocks = fibred.block_size > 1
    if has_blocks and fibration.inner > 1:
        return replace(known, remarks=("no argument shows how the blocks are permuted inside",))
    base = by_solving(run, base)
    fibre = by_solving(run, fibre) if has_blocks and not fibre.is_primitive else fibre
    known = replace(known, fibred=Fibred(fibration, base, fibre))
    if not base.has_order:
        return replace(known, remarks=(f"the order for {titled(base.problem)} is not proved",))
    if has_blocks and not fibre.is_primitive:
        return replace(known, remarks=(f"{titled(fibre.problem)} is not proved primitive",))
    return _with_transposition(run, known) if has_blocks else known


def _with_transposition(run: Run, known: GaloisProof) -> GaloisProof:
    """Plant a double solution, and unless the group is enriched, try to prove it primitive."""
    try:
        refuse_large(problem := reduced(known.problem))
    except LimitError as error:
        return replace(known, remarks=(f"no instance was solved, since {error}",))
    if len((start := generic_start(run, problem)).planes) < problem.count():
        return replace(known, remarks=("a generic instance was not solved; try another seed",))
    if needs_pairs := not (known.fibred or known.primitivity):
        planes = model_of(problem.space).lowered(Balls.around(start.planes)).orthonormal()
        if not are_alike(problem.space, planes.doubles):  # which only spares the attempt
            remark = "numerically, pairs of solutions lie in different positions, so it is enriched"
            return replace(known, remarks=(remark,))
    # Some roots bring two double solutions at once, most often where there are few solutions.
    attempts = max(_ATTEMPTS, 1000 // problem.count())
    planted = enumerate(islice(plantings(problem, run.rng("planting")), attempts))
    found = (_transposition(run, start, *each, attempt) for attempt, each in planted)
    for each in islice(filter(None, found), _PLANTINGS):
        known = replace(known, transposition=_with_pairs(each) if needs_pairs else each)
        if known.fibred or known.primitivity:
            return known
    if known.transposition:
        return _by_frobenius(run, known, start)
    remark = "no instance was found that has one double solution, and otherwise simple ones"
    return replace(known, remarks=(remark,))


def _by_frobenius(run: Run, known: GaloisProof, start: Start) -> GaloisProof:
    """Prove the group primitive by an eliminant, where the positions of the solutions do not."""
    problem, remark = reduced(known.problem), "no eliminant was found that shows it primitive"
    if problem.count() > MOST:
        remark = "the solutions meet in too many of the flags, and an eliminant is out of reach"
    else:
        with suppress(ConvergenceError, IncompleteError, LimitError):
            if frobenius := find_frobenius(run, problem, start):
                return replace(known, frobenius=frobenius)
    return replace(known, remarks=(remark,))


def _transposition(
    run: Run, start: Start, planting: Planting, instance: Instance, attempt: int
) -> Transposition | None:
    target, model, count = balance(instance), instance.model, len(start.planes)
    double = target.change.forwards(np.eye(*model.shown_shape)[None])[0]
    run.expect(MovingFlags, model, count)
    outcome = track_once(run, start, target, attempt, partial(_are_unwanted, double))
    if outcome is None or len(outcome.regular.planes) < count - 2:
        return None
    bulk_test.expect(model, count)
    [proof] = prove_ends([target], [outcome.regular.planes], run.pool)
    return Transposition(planting, proof, None) if proof.distinct.sum() == count - 2 else None


def _are_unwanted(double: Complexes, paths: StoppedPaths) -> Booleans:
    """Say which paths to abandon: those into the known double solution, or needing an endgame."""
    gaps = np.linalg.norm(
        outside(paths.planes, double, paths.homotopy.plan.model.cuts), axis=(1, 2)
    )
    return ((gaps < _NEAR) & (paths.t > NEAR_THE_END)) | paths.need_endgame


def _with_pairs(found: Transposition) -> Transposition:
    """Name a solution whose pairs with all the others are proved to lie in one orbit, if any."""
    planes, instance = with_double_point(found.proof), found.proof.instance
    for index in range(min(_CANDIDATES, len(planes) - 1)):
        is_opposite = is_general_to_all(instance.problem.space, planes, index)
        if is_opposite or is_apart_from_all(instance, planes, index):
            return found._replace(general=index, is_opposite=is_opposite)
    return found
