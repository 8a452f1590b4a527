"""`move` keeps the order of its paths, or says that it has not."""

from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from schubert.numeric.homotopies import parameter
from schubert.numeric.tracking.mpmath import MpmathEngine
from schubert.numeric.tracking.paths import JUMPED, PathResults
from tests.support import assert_same_planes, four_lines, osculating

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def geometric(ratio):
    return osculating([ratio**j for j in range(9)], 6)


@pytest.fixture(scope="module")
def spread():
    return sb.solve("[3 5 6]^9", geometric(1000), seed=1)


def test_the_very_same_flags_need_no_path(spread):
    moved = spread.move(geometric(1000))
    assert np.array_equal(moved.planes, spread.planes)
    assert (moved.statistics.paths, "order" in repr(moved)) == (0, False)
    assert sb.certify(moved).real == 42


def test_a_start_that_doubles_cannot_hold_is_given_up_at_once(spread):
    with pytest.warns(UserWarning, match="the order is not that of the solutions that were moved"):
        moved = spread.move(geometric(2), seed=1)
    assert_same_planes(moved.planes, sb.solve("[3 5 6]^9", geometric(2)).planes)
    assert (moved.statistics.multiprecision, moved.statistics.new_gamma) == (0, 0)
    assert "order      not that" in repr(moved)


def test_near_flags_keep_the_order():
    points = [Fraction(t) for t in range(6)]
    s = sb.solve("[3 5]^6", seed=0).move(osculating(points, 5), seed=0)
    moved = s.move(osculating([*points[:5], points[5] + Fraction(1, 10**4)], 5), seed=0)
    before, after = (x.planes @ x.planes.conj().swapaxes(1, 2) for x in (s, moved))
    assert abs(before - after).max() < 1e-3


def test_an_incomplete_origin_has_no_order_to_keep():
    double = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    with pytest.warns(UserWarning, match="the order is not"):
        assert len(double.move(four_lines(1))) == 2


def test_a_new_gamma_loses_the_order(monkeypatch):
    def losing_one(run, homotopy, *rest, track=parameter.track_reliably):
        results, hard = track(run, homotopy, *rest)
        if not homotopy.attempt:
            results.reports["status"][0] = JUMPED
        return results, hard

    s = sb.solve("[3 5]^6", seed=0)
    monkeypatch.setattr(parameter, "track_reliably", losing_one)
    with pytest.warns(UserWarning, match="the order is not"):
        assert s.move(osculating(range(6), 5), seed=0).statistics.new_gamma == 5


@pytest.mark.usefixtures("without_endgame")
def test_work_in_mpmath_has_its_digits_though_it_fails(monkeypatch):
    def failing(*arguments, track=MpmathEngine.__call__, **options):
        results = track(*arguments, **options)
        results.reports["status"] = JUMPED
        return PathResults(results.planes, results.reports)

    monkeypatch.setattr(MpmathEngine, "__call__", failing)
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "1")
    s = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    assert (len(s), s.singular) == (0, ())
    assert s.statistics.multiprecision > 0
    assert s.statistics.digits >= 30
