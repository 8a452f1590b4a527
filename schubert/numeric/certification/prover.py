"""Finding boxes that the checkers accept: in doubles, then in double-doubles, then in Arb."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from flint import arb

from schubert.checks import limits
from schubert.combinatorics.relaxation import weakening
from schubert.errors import ConvergenceError
from schubert.numeric import solver
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.certification import checker, fast
from schubert.numeric.certification.boxes import NO_BOX, box_near
from schubert.numeric.certification.checker import TOLERANCE, Enclosure
from schubert.numeric.certification.proofs import Findings, Proof
from schubert.numeric.execution.pools import Pool
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.targets import Target
from schubert.numeric.instances.witnesses import witness
from schubert.numeric.kernel.codes import CHOOSE
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.solved import Planes
from schubert.numeric.spaces.plans import PlannedSystem

__all__ = ["prove", "prove_ends", "prove_together"]

#: Balanced planes, or their charts and centres; and the planes as they were given.
_Piece = tuple[np.ndarray | tuple[np.ndarray, np.ndarray], Balls | None]
#: By the limbs of the balls: the imaginary parts that are dropped in the hope of a real solution,
#: and the step of Newton's method that is worth another try.
_NOISE = {1: (1e-9, 1e-10), 2: (1e-15, 1e-15)}
_LEAST_DEPTH = 24
_UNCERTAINTY = 1e-10  # past this, the bound on a distance is worth more digits
_CONTRACTION = 1 / 64  # far less than the test needs, so that Arb's wider balls pass too


def prove(
    planes: Planes, tolerance: float, pool: Pool, progress: Reporter, digits: int | None = None
) -> Proof:
    """Prove that planes are near distinct solutions, and enclose those to so many digits."""
    fast.expect(planes.instance.model, len(planes))
    target = planes.target
    findings = Findings(planes.instance, target.change, len(planes))
    for index in np.flatnonzero(~np.isfinite(planes.planes).all(axis=(1, 2))).tolist():
        findings.reasons[index] = "it has an entry that is not finite"
    progress.total += len(planes)
    far = _in_bulk(findings, target, planes.starts, planes.shown, tolerance, pool, progress)
    # In a smaller Schubert cell, the kernels' equations may lead a good plane astray.
    for index, distance in () if target.plan(False).partial else far.items():
        if index not in planes.precise or not planes.hidden:
            findings.reasons[index] = _too_far(arb(distance), tolerance)
    if findings.reasons:
        progress.advance(len(findings.reasons))
    for index in findings.pending.tolist():
        if reason := _in_arb(findings, planes, index, tolerance):
            findings.reasons[index] = reason
        progress.advance(1)
    if digits:
        _deepen(findings, target, digits, progress)
    relaxed = None if planes.problem.count() else weakening(planes.problem)
    if relaxed is None or (general := witness(planes.instance, relaxed)) is None:
        return findings.proof()
    solved = solver.solve(relaxed.problem, general, seed=0, workers=pool.workers)
    return findings.proof(prove(solved, TOLERANCE, pool, Reporter()), relaxed)


def prove_ends(target: Target, ends: np.ndarray, pool: Pool) -> Proof:
    """What the kernels prove from balanced planes. It is for counting: no distance ties a box."""
    return _completed(Findings(target.instance, target.change, len(ends)), target, ends, pool)


def prove_together(
    targets: Sequence[Target], ends: Sequence[np.ndarray], pool: Pool
) -> list[Proof]:
    """`prove_ends` for small instances of one problem, which share the first search for boxes."""
    if len(targets) == 1:  # which may be large, and worth the pool
        return [prove_ends(targets[0], ends[0], pool)]
    judges, proofs = [fast.Checker.of(target, fast.KINDS[0], False) for target in targets], []
    kinds = [(judge.system.plan, judge.keeps_reality, judge.real_instance) for judge in judges]
    for _, group in groupby(range(len(targets)), kinds.__getitem__):
        alike = list(group)
        sizes = [len(ends[i]) for i in alike]
        system = PlannedSystem.joined([judges[i].system for i in alike], sizes)
        planes, first = np.concatenate([ends[i] for i in alike]), 0
        found = _search(judges[alike[0]]._replace(system=system), TOLERANCE, (planes, None))
        for i, size in zip(alike, sizes):
            own = slice(first, first := first + size)
            findings = Findings(targets[i].instance, targets[i].change, size)
            verdicts = fast.Verdicts(*(part[own] for part in found[2]))
            findings.take(slice(None), found[0][own], found[1][own], verdicts)
            proofs.append(_completed(findings, targets[i], ends[i], pool))
    return proofs


def _completed(findings: Findings, target: Target, ends: np.ndarray, pool: Pool) -> Proof:
    _in_bulk(findings, target, ends.__getitem__, None, TOLERANCE, pool, Reporter())
    return findings.proof()


def _in_bulk(
    findings: Findings,
    target: Target,
    starts: Callable[[np.ndarray], np.ndarray],
    given: Callable[[np.ndarray], Balls] | None,
    tolerance: float,
    pool: Pool,
    progress: Reporter,
) -> dict[int, float]:
    """Returns the distances of the planes that lead to a solution, but are far from it."""
    boxes = findings.boxes
    far: dict[int, float] = {}

    def job(first: bool, some: np.ndarray) -> _Piece:
        start = starts(some) if first else (boxes.charts[some], boxes.centres[some])
        return start, None if given is None else given(some)

    for kind in fast.KINDS if boxes.centres.size else ():
        pending = np.setdiff1d(findings.pending, list(far), True) if far else findings.pending
        if not len(pending):
            break
        task = partial(_search, fast.Checker.of(target, kind, given is not None), float(tolerance))
        jobs = partial(job, kind == fast.KINDS[0])
        for indices, distances in findings.in_bulk(pool, task, jobs, pending, progress.advance):
            far.update(zip(indices.tolist(), distances.tolist()))
    return far


def _search(
    judge: fast.Checker, tolerance: float, job: _Piece
) -> tuple[np.ndarray, np.ndarray, fast.Verdicts]:
    """Newton's method and Krawczyk's test in turn. A plane that fails keeps its first centre."""
    start, given = job
    with np.errstate(all="ignore"):
        charts, kept = start if isinstance(start, tuple) else judge.model.best_charts(start)
        imaginary, worthwhile = _NOISE[judge.kind.limbs]
        pending, centres = np.arange(len(kept)), kept.copy()
        result: fast.Verdicts | None = None
        misled = np.zeros(len(kept), bool)
        for _ in range(7):
            # Only a box that is its own conjugate can prove reality.
            heights = abs(centres.imag).max(axis=(1, 2))
            hopeful = (heights < imaginary) & ~misled & judge.real_instance
            tried = np.where(hopeful[:, None, None], centres.real, centres)
            verdicts = judge.only(pending).check(
                charts[pending], tried, CHOOSE, given and given[pending]
            )
            passed = (verdicts.depths >= _LEAST_DEPTH) & (verdicts.contraction < _CONTRACTION)
            # Near a fold, the real part of a plane leads to another solution than the plane does.
            # The contraction grows with the box, which tells how far its solution attracts.
            attracted = np.ldexp(heights * verdicts.contraction, verdicts.depths) < 1 / 8
            misled = hopeful & (heights > 0) & ~(passed & attracted)
            sound = passed & ~misled
            decided = (verdicts.reality != fast.UNDECIDED) | (not judge.real_instance)
            kept[pending[sound]] = tried[sound]
            unproved = passed & (misled | ~(decided | hopeful))
            sound &= verdicts.uncertainty < _UNCERTAINTY
            verdicts.uncertainty[~sound | (verdicts.distances < tolerance)] = np.inf
            done = sound & decided & (verdicts.distances < tolerance)
            verdicts.depths[~done] = NO_BOX
            result = result or verdicts
            for whole, part in zip(result, verdicts):
                whole[pending] = part
            again = unproved | (~done & (abs(verdicts.steps - tried).max(axis=(1, 2)) > worthwhile))
            centres = np.where(misled[:, None, None], centres, verdicts.steps)[again]
            pending, misled = pending[again], misled[again]
            if not len(pending):
                break
    assert result is not None
    return charts, kept, result._replace(steps=np.empty(0))


def _in_arb(findings: Findings, planes: Planes, index: int, tolerance: float) -> str | None:
    """Record a proof for one plane, or return the reason why there is none."""
    exact, plane = planes.target, planes.best(index)
    with balls.working_precision(100 + numbers.precision_of(plane)):
        basis = linalg.orthonormal(balls.enclose_matrix(plane))
        if not all(z.is_finite() for z in basis.entries()):
            return "its columns are not independent"
    start, found, distance = planes.start(index), None, arb("inf")
    most = numbers.bits_of(min(limits.digits, 8 * (60 + 4 * planes.instance.height)))
    with balls.working_precision(64):
        allowed = balls.enclose(numbers.exact(tolerance)).real.lower()
        needed = 2 * exact.change.loss - int(allowed.log_base(2).mid().floor().unique_fmpz())
    bits = max(128, 64 * (needed // 64 + 2))
    while bits <= max(most, 2 * needed) or found is None:
        try:
            found = checker.check(exact, box_near(exact, start, bits)) or found
        except ConvergenceError:
            if found is None:
                return "Newton's method finds no regular solution from it"
            break
        if found is not None and (found.real is not None or not planes.instance.is_real):
            break
        if found is None and 2 * bits > most:
            return f"Krawczyk's test fails up to {bits} bits; the solution may be singular"
        bits *= 2
    assert isinstance(found, Enclosure)
    if not (distance := checker.distance_to(plane, exact, found)) <= allowed:
        return _too_far(distance, tolerance)
    if planes.hidden and index in planes.precise:
        distance = checker.distance_to(planes.planes[index], exact, found)
        if not distance <= max(float(tolerance), TOLERANCE):
            return _too_far(distance, max(tolerance, TOLERANCE))
    findings.record(index, found, checker.rounded_up(distance))
    return None


def _deepen(findings: Findings, exact: Enclosures, digits: int, progress: Reporter) -> None:
    """Replace each box by one inside it, so small that G⁻¹ leaves the digits."""
    indices, loss = np.flatnonzero(findings.boxes.present).tolist(), exact.change.loss
    with progress.phase(f"proving {digits} digits", len(indices), "solutions") as advance:
        for index in indices:
            box = findings.boxes[index]
            depth = max(numbers.bits_of(digits) + 8, box.depth + 64)
            for spare in (192 + 6 * loss + extra for extra in (0, box.bits, 8 * box.bits)):
                with balls.working_precision(depth + spare):
                    start = checker.box_matrix(exact.model, box).mid()
                    found = checker.check(exact, box_near(exact, start, depth + spare, depth))
                    if found and checker.is_inside(exact.model, found.matrix, box):
                        break
            else:
                raise ConvergenceError(f"solution {index} is proved, but not to {digits} digits")
            findings.record(index, found)
            advance(1)


def _too_far(distance: arb, tolerance: float) -> str:
    return (
        f"it is up to {balls.scientific(distance)} from the solution that it leads to, past the "
        f"tolerance {balls.scientific(tolerance)}"
    )
