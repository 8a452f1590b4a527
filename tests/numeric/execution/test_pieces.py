"""Cutting a batch into pieces."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from schubert.numeric.execution.pieces import chunks
from schubert.numeric.tracking.paths import Bundle


@given(st.lists(st.integers(1, 3000), min_size=1), st.integers(1, 200), st.integers(1, 64))
def test_pieces_hold_each_path_once_and_in_order(sizes, equations, workers):
    parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    bundles = [Bundle(part, float(i)) for i, part in enumerate(parts)]
    pieces = chunks(bundles, equations, SimpleNamespace(workers=workers, grain=5000))
    assert all(piece and all(len(bundle.planes) for bundle in piece) for piece in pieces)
    paths = [(b.t, path) for piece in pieces for b in piece for path in b.planes.tolist()]
    assert paths == [(b.t, path) for b in bundles for path in b.planes.tolist()]
