"""The matcher of points, and the container that carries their extra digits."""

from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from schubert.numeric.homotopies.collisions import distinct, first_arrivals
from schubert.numeric.points.matching import near_some
from schubert.numeric.points.planes import haar
from schubert.numeric.tracking.paths import ARRIVED, PATH, STEP_TOO_SMALL, PathResults


@given(st.integers(0, 2**32))
def test_paths_that_share_an_endpoint_are_found_in_any_basis(seed):
    rng = np.random.default_rng(seed)
    places = rng.integers(15, size=20)
    results = PathResults(haar(rng, 4, 15)[places, :, :2] @ haar(rng, 2, 20), np.zeros(20, PATH))
    results.reports["status"] = rng.choice([ARRIVED, STEP_TOO_SMALL], 20, p=[0.9, 0.1])
    arrived = ~results.have_failed
    same = (places[:, None] == places) & arrived
    expected = np.where(arrived, same.argmax(axis=1), np.arange(20))
    assert np.array_equal(first_arrivals(results, (2,)), expected)
    assert len(distinct(results, (2,))) == len(set(places[arrived]))


@given(st.lists(st.booleans(), min_size=2, max_size=9), st.randoms(use_true_random=False))
def test_extra_digits_and_reports_stay_with_their_points(extended, random):
    count = len(extended)
    points = PathResults(np.zeros((count, 1, 1), complex), np.zeros(count, PATH))
    points.reports["evaluations"] = range(count)
    for i in range(count):
        points.put(i, i, np.array([[Fraction(i)]]) if extended[i] else None)
    order = [random.randrange(count) for _ in range(count)]
    cut, place, other = (random.randrange(1, count) for _ in range(3))
    joined = PathResults.concatenate([points.take(order[:cut]), points.take(order[cut:])], count)
    joined.assign(np.array([place]), points.take([other]))
    order[place] = other
    assert joined.reports["evaluations"].tolist() == joined.planes.real.ravel().tolist() == order
    assert joined.extended == [place for place, i in enumerate(order) if extended[i]]
    assert [joined.best(place)[0, 0] for place in range(count)] == order


@given(st.integers(0, 2**32), st.integers(0, 6))
def test_the_fingerprints_near_some_others_are_those_of_a_full_comparison(seed, count):
    keys, others = np.split(np.random.default_rng(seed).uniform(-1, 1, (50 + count, 4)), [50])
    expected = (abs(keys[:, :1] - others[:, 0]) <= 0.06).any(axis=1)
    assert np.array_equal(near_some(keys, others, 0.03), np.flatnonzero(expected))
