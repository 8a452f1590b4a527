"""Suspects are kept up to date without comparing all the ends again."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import Suspects
from schubert.numeric.spaces.planes import haar
from schubert.numeric.tracking.paths import ARRIVED, FAILED, PATH, Ends


@given(st.integers(0, 2**32))
def test_suspects_are_those_that_fail_or_share_an_end(seed):
    rng = np.random.default_rng(seed)
    planes, labels = haar(rng, 4, 40)[..., :2], np.repeat([0, 1], 10)
    ends = Ends(np.empty((20, 4, 2), complex), np.zeros(20, PATH), {})
    places = np.zeros(20, int)

    def move(some):
        places[some] = rng.integers(40, size=len(some))
        ends.planes[some] = planes[places[some]] @ haar(rng, 2, len(some))
        ends.paths["status"][some] = rng.choice([ARRIVED, FAILED], len(some), p=[0.9, 0.1])

    move(np.arange(20))
    suspects = Suspects(Run(0, ALONE), ends, labels, (2,))
    for _ in range(6):
        arrived = ends.paths["status"] == ARRIVED
        same = (places[:, None] == places) & (labels[:, None] == labels) & arrived
        assert np.array_equal(suspects.indices, np.flatnonzero(~arrived | (same.sum(axis=1) > 1)))
        move(changed := suspects.indices[rng.random(len(suspects.indices)) < 0.7])
        suspects.update(changed)
