"""Checks and examples for the other spaces. The checks use nothing of the solver."""

import numpy as np
from scipy.spatial import KDTree

import schubert as sb
from benchmarks.definitions import defect, planes_at


def projectors(s):
    places = range(1 if s.points is None else len(s.points))
    parts = [planes_at(s, i)[:, :, :a] for i in places for a in s.problem.space.steps]
    return np.hstack([(y @ y.conj().swapaxes(1, 2)).reshape(len(s), -1) for y in parts]).view(float)


def assert_solved(s, tolerance=1e-10):
    assert s.complete
    assert len(s) == s.problem.count()
    if len(s):
        assert defect(s) < tolerance
        assert not KDTree(projectors(s)).query_pairs(1e-7)
    proof = sb.certify(s)
    assert (proof.distinct, proof.complete, proof.reasons) == (len(s), True, [])
    return proof


def assert_same(a, b, tolerance=1e-8):
    distances, nearest = KDTree(projectors(a)).query(projectors(b))
    assert distances.max() < tolerance
    assert len(set(nearest)) == len(a) == len(b)
