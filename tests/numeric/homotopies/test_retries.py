"""Sabotage one path of one board, and read in the log which remedy recovers it."""

import logging
import re
from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from benchmarks.answers import rank_defect
from schubert.numeric.checker import climbing as checker
from schubert.numeric.checker.moves import CheckerMoves
from schubert.numeric.homotopies import retries
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.tracking import paths, stepping
from schubert.numeric.tracking.moving_flags import MovingFlags
from schubert.numeric.tracking.mpmath import MpmathEngine
from schubert.numeric.tracking.paths import ARRIVED, JUMPED, Bundle, TrackerOptions, departures
from tests.support import ROOT, around_kernels, assert_solved, four_lines

TEXT = "[3 5]^6"


def going_nowhere(bundles):
    ends = departures(bundles)
    return ends, Balls.around(ends.planes)


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.DEBUG, "schubert")
    return caplog


def remedy_in(log):
    """The remedy that is under way, with its strength; or None during a first attempt."""
    return log.messages[-1].partition("; next, ")[2] or None if log.messages else None


def histories(log):
    """For each hard path, its causes and remedies in turn."""
    found = {}
    for path, *step in re.findall(
        r"path (\d+): (.*?) at t = [^;\n]*(?:; next, (.*) \()?", log.text
    ):
        found.setdefault(int(path), []).append(tuple(step))
    return found


class Saboteur:
    """Spoils the second path into the first board with two, until the remedies reach `stage`."""

    def __init__(self, monkeypatch, log, fault, stage, moving=False):
        self.log = log
        self.fault, self.stage, self.moving = fault, stage, moving
        self.victim = self.family = self.neighbour = None
        self.spoiled, self.starts, self.resumed = [], [], []
        kind, mpmath = MovingFlags if moving else CheckerMoves, MpmathEngine.__call__
        self.doubles = kind.track
        around_kernels(monkeypatch, lambda track, *a: self.meddle(track(*a), *a))
        if stage > 1:
            monkeypatch.setattr(kind, "in_double_doubles", lambda *_: going_nowhere)
        monkeypatch.setattr(
            MpmathEngine, "__call__", lambda e, *a, **k: self.meddle(mpmath(e, *a, **k), *a, True)
        )

    def meddle(self, ends, homotopy, bundles, options, precise=False):
        starts = np.concatenate([bundle.planes for bundle in bundles])
        fresh = bundles[0].t == 0
        self.starts += [plane.tobytes() for plane in starts if fresh]
        self.resumed += [precise] * (not fresh)
        if homotopy.moving != self.moving:
            return ends
        if self.victim is None and len(bundles[0].planes) > 1:
            self.victim, self.family = abs(starts[1]), bundles[0].move
        if self.victim is None or self.stage <= (2 if precise else 1 if remedy_in(self.log) else 0):
            return ends
        if homotopy.attempt and self.stage <= 3:
            return ends
        families = [bundle.move for bundle in bundles for _ in bundle.planes]
        for i, (start, family) in enumerate(zip(starts, families)):
            chosen = np.allclose(abs(start), self.victim) or (not fresh and self.stage > 2)
            # Attempts at the same flags pool their ends, so each new γ must lose them all.
            if family == self.family and (chosen or (self.moving and homotopy.attempt)):
                self.spoil(ends, i, homotopy, family, start)
        return ends

    def spoil(self, ends, i, homotopy, family, start):
        ends.put(i, ends.planes[i])
        if self.fault == "jump":
            self.neighbour = ends.planes[0].copy() if self.neighbour is None else self.neighbour
            ends.planes[i], ends.reports["status"][i] = self.neighbour, ARRIVED
            return
        halfway = [Bundle(start[None], 0.0, family)]
        stopped = self.doubles(homotopy, halfway, TrackerOptions(evaluations=2, first_step=0.03))
        assert stopped.reports["status"][0] == paths.OUT_OF_EVALUATIONS
        ends.planes[i], ends.reports[i] = stopped.planes[0], stopped.reports[0]
        self.spoiled.append(stopped.planes[0].tobytes())


@pytest.mark.parametrize("moving", [False, True], ids=["checker move", "parameter homotopy"])
@pytest.mark.parametrize("fault", ["failure", "jump"])
@pytest.mark.parametrize("stage", [1, 2, 3, 4])
def test_each_stage_repairs_a_path(monkeypatch, log, fault, stage, moving):
    saboteur = Saboteur(monkeypatch, log, fault, stage, moving)
    s = sb.solve(TEXT, sb.random_flags(TEXT, seed=0) if moving else None, seed=0, workers=1)
    assert_solved(s, 5)
    used = [
        s.statistics.retried,
        s.statistics.multiprecision,
        s.statistics.new_gamma,
        s.statistics.new_flags,
    ]
    assert [count > 0 for count in used] == [step <= stage for step in (1, 2, 3, 4)]
    cause = {"failure": "out of evaluations", "jump": "jumped"}[fault]
    assert histories(log)[1][0] == (cause, "shorter steps")
    assert ("next, mpmath" in log.text) == (stage >= 2)
    assert ("a new γ" in log.text) == (stage >= 3)
    assert not set(saboteur.spoiled) & set(saboteur.starts)
    if (fault, stage) == ("failure", 2):  # mpmath went on from the last good point, and handed back
        assert saboteur.resumed == [True, False]


def test_what_cannot_be_mended_is_reported_with_the_rest(monkeypatch):
    doubles = CheckerMoves.track

    def lossy(homotopy, bundles, options):
        ends = doubles(homotopy, bundles, options)
        if len(homotopy.plan.conditions) == 4 and len(bundles[0].planes) != 2:
            ends.reports["status"][0], ends.planes[0] = JUMPED, np.nan
        return ends

    monkeypatch.setattr(CheckerMoves, "track", lossy)
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "-1")
    with pytest.raises(sb.IncompleteError, match="unresolved") as caught:
        sb.solve(TEXT, seed=0, workers=1)
    s = caught.value.solutions
    assert 0 < len(s) < 5
    assert not s.complete
    assert rank_defect(s.planes, s.problem, s.flags) < 1e-10


def test_ill_conditioned_checker_moves_of_a_large_problem_need_no_mpmath(monkeypatch):
    monkeypatch.setattr(checker, "OPTIONS", TrackerOptions(conditioning=30.0))  # so that many are
    s = sb.solve("[3 4 7 8] [3 6 7 8]^6", seed=0)
    assert_solved(s, 50)
    assert s.statistics.double_double > 10
    assert (s.statistics.multiprecision, s.statistics.new_gamma) == (0, 0)


def test_failed_tries_do_not_use_up_double_doubles_for_generic_flags(monkeypatch, log):
    """A million paths have thousands of such tries, and the next ones would all go to mpmath."""
    monkeypatch.setattr(checker, "OPTIONS", TrackerOptions(conditioning=30.0))

    def failing_if_brief(homotopy, options, tracker=CheckerMoves.in_double_doubles):
        is_brief = remedy_in(log) == "double-doubles (0.05)"
        return tracker(homotopy, options._replace(evaluations=1) if is_brief else options)

    monkeypatch.setattr(CheckerMoves, "in_double_doubles", failing_if_brief)
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "1")
    s = sb.solve("[3 4 7 8] [3 6 7 8]^6", seed=0)
    assert_solved(s, 50)
    assert "next, double-doubles (1)" in log.text
    assert (s.statistics.multiprecision, s.statistics.new_gamma, s.statistics.new_flags) == (0,) * 3


@pytest.mark.parametrize(("angle", "least", "most"), [(0.05, 12, 25), (2.0, 13, 462)])
def test_a_short_board_is_mended_by_chains(monkeypatch, angle, least, most):
    """Twelve paths into the last board are lost for the first γ, whatever is tried."""
    doubles, lost = CheckerMoves.track, set()

    def lossy(homotopy, bundles, options):
        ends = doubles(homotopy, bundles, options)
        starts = [plane.tobytes() for bundle in bundles for plane in bundle.planes]
        if len(starts) == 462 and len(homotopy.plan.conditions) == 10 and not lost:
            lost.update(starts[::40])
        failed = [start in lost for start in starts]
        ends.reports["status"][failed], ends.reports["t"][failed] = JUMPED, 0
        return ends

    monkeypatch.setattr(CheckerMoves, "track", lossy)
    turned = CheckerMoves.turned
    monkeypatch.setattr(CheckerMoves, "turned", lambda homotopy, _: turned(homotopy, angle))
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "-1")  # which bars double-doubles and mpmath
    s = sb.solve("[4 6 7]^12", seed=0, workers=1)
    assert_solved(s, 462)
    assert s.statistics.new_flags == 0
    assert least <= s.statistics.new_gamma <= most


def test_a_path_that_jumps_to_a_vanishing_column_fails_on_its_own_board():
    """Passed on as a solution, it would fail on the next board through every stage."""
    s = sb.solve("[6 8 9] [5 8 9] [6 7 9] [3 8 9] [6 8 9] [4 5 9] [6 8 9]^2", seed=46)
    assert_solved(s)
    assert (s.statistics.multiprecision, s.statistics.new_gamma, s.statistics.new_flags) == (0,) * 3
    for scale, arrives in [(1e-3, True), (1e-17, False)]:
        results = departures([Bundle(np.eye(3, 2)[None])])
        (plane,), (path,) = results.planes, results.reports
        path["t"], path["status"] = 1, ARRIVED
        stepping.leave(plane, plane * [1, scale], path, 0.0, True, False)
        assert (path["status"] == ARRIVED) == arrives


def test_the_log_tells_the_history_of_a_path_to_a_double_solution(log, either_way):
    long_entries = [10**4 * np.array(flag) for flag in four_lines(0)]
    sb.solve("[2 4]^4", long_entries, seed=0, strict=False)
    assert "2 of 2 paths are hard on a parameter homotopy" in log.messages
    assert len(histories(log)) == 2
    for history in histories(log).values():
        assert history[0] == ("ill conditioned", "double-doubles")
        assert history[1:] == [
            ("nearly singular at the end", "a linear section"),
            ("nearly singular at the end", "the Cauchy endgame"),
            ("multiple", ""),
        ]


def test_flags_with_short_entries_get_the_endgame_first(log, either_way):
    sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    history = [("ill conditioned", "the Cauchy endgame"), ("multiple", "")]
    assert list(histories(log).values()) == [history, history]
    assert "balanced" not in log.text


def test_what_the_endgame_does_not_confirm_goes_to_mpmath(log, either_way):
    sb.solve("[2 4]^4", four_lines(Fraction(1, 10**60)), seed=0)
    assert len(histories(log)) == 2
    for history in histories(log).values():
        assert ("nearly singular at the end", "the Cauchy endgame") in history
        assert history[-2:] == [("nearly singular at the end", "mpmath"), ("arrived", "")]


def test_close_solutions_need_only_double_doubles(log):
    sb.solve("[2 4]^4", four_lines(Fraction(1, 10**20)), seed=0)
    expected = [("ill conditioned", "double-doubles"), ("arrived", "")]
    assert histories(log) == {0: expected, 1: expected}


@pytest.mark.parametrize("seed", range(3))
def test_paths_that_meet_at_a_regular_endpoint_get_no_endgame(monkeypatch, log, seed):
    track_finely, doubled = MovingFlags.in_double_doubles, []

    def jumping_once(homotopy, *options):
        def track(bundles):
            ends, planes = track_finely(homotopy, *options)(bundles)
            if not doubled:
                doubled.append(ends.reports["status"].tolist())
                ends.planes[1], planes.parts[1] = ends.planes[0], planes.parts[0]
            return ends, planes

        return track

    monkeypatch.setattr(MovingFlags, "in_double_doubles", jumping_once)
    lines = [[[1, 0], [0, 1], [s, 0], [0, s]] for s in range(3)]
    s = sb.solve("[2 4]^4", [*lines, [[1, 0], [0, 1], [3, 1], [1e-16, 3]]], seed=seed)
    assert doubled == [[ARRIVED, ARRIVED]]
    assert "shorter steps" in log.text
    assert "Cauchy" not in log.text
    assert sb.certify(s).complete


def test_double_doubles_get_every_try_before_the_longest_section(log):
    points = [0, Fraction(1, 1000), Fraction(2, 1000), 1, 2]
    assert sb.solve("[4 6 8]^5", [sb.osculating_flag(t, 8) for t in points], seed=0).complete
    before, longest, _ = log.text.partition("a linear section (10000)")
    assert not longest or "shorter steps in double-doubles (30)" in before


def test_an_easy_solve_logs_nothing(log):
    sb.solve(TEXT, seed=0)
    assert log.messages == []


def test_the_manual_prints_the_table_of_remedies():
    page = (ROOT / "docs" / "method.md").read_text("utf-8")
    for cause, remedies in retries.REMEDIES.items():
        row = re.search(rf"(?m)^\| {paths.STATUS_NAMES[cause]} \|.*\| (.*) \|$", page)
        assert row[1] == ", ".join(remedy.name for remedy in remedies)
