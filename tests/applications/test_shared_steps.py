"""An experiment's instances share their steps, and each gets what it would have had alone."""

import numpy as np
import pytest

import schubert as sb
from schubert.applications.families import family_of, real_instance
from schubert.numeric.certification import arb_test
from schubert.numeric.certification.prover import prove_ends
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.runs import Run
from schubert.numeric.restarts import generic_start, track_to_instances
from tests.support import four_lines, line

PROBLEMS = [
    "[3 5]^6",
    "[2 4 6] [3 5 6]^6",
    "[2 5 6]^3 [3 4 6] [3 5 6]",
    "13245^4 12435^4 in Fl(2,3;5)",
    "(1)^6 in LG(3)",
    "(1)^6 in OG(3)",
    "[2 4]^8 in Gr(2,4) degree 1",
]


def mixed(text, count=9):
    """A start, and instances whose flags are in turn doubles, rationals and complex numbers."""
    problem = sb.Problem(text)
    points = problem.space.sample_points(len(problem.conditions))
    names = "real", "osculating", "osculating" if points else "conjugate"
    draws = [family_of(problem, name, None) for name in names]
    instances = [real_instance(problem, draws[i % 3], 0, i, points) for i in range(count)]
    return generic_start(Run(0, ALONE), problem), instances


@pytest.mark.parametrize("text", PROBLEMS)
def test_each_step_gives_what_it_gives_alone(text):
    start, instances = mixed(text)
    outcomes = track_to_instances([Run(i, ALONE) for i in range(len(instances))], instances, start)
    proofs = prove_ends([o.target for o in outcomes], [o.regular.planes for o in outcomes], ALONE)
    for seed, (instance, outcome, proof) in enumerate(zip(instances, outcomes, proofs)):
        [alone] = track_to_instances([Run(seed, ALONE)], [instance], start)
        assert np.array_equal(outcome.target.change.factors, alone.target.change.factors)
        assert np.array_equal(outcome.regular.planes, alone.regular.planes)
        [expected] = prove_ends([alone.target], [alone.regular.planes], ALONE)
        assert proof.instance is instance
        assert proof.complete
        assert np.array_equal(proof.reality, expected.reality)
        assert np.array_equal(proof.boxes.centres, expected.boxes.centres)


def test_a_box_is_proved_for_its_own_instance(either_way):
    start, instances = mixed("[3 5]^6", 3)
    outcomes = track_to_instances([Run(0, ALONE) for _ in instances], instances, start)
    targets, ends = [x.target for x in outcomes], [x.regular.planes for x in outcomes]
    ends[1] = ends[1][[0, 1, 1, 2]]
    proofs = prove_ends(targets, ends, ALONE)
    assert [int(proof.distinct.sum()) for proof in proofs] == [5, 3, 5]
    for proof, other in zip(proofs, proofs[1:] + proofs[:1]):
        for index in range(len(proof)):
            assert arb_test.check(proof.exact, proof.boxes[index])
            assert not arb_test.check(other.exact, proof.boxes[index])


def test_degenerate_instances_leave_their_neighbours_alone():
    kinds = [four_lines(0), [line(s) for s in range(4)], sb.random_flags("[2 4]^4", "real", 0)]

    def draw(rng):
        return kinds[min(rng.integers(4), 2)]

    table = sb.reality_experiment("[2 4]^4", 32, draw, seed=0, workers=1)
    real = sb.certify(sb.solve("[2 4]^4", kinds[2], seed=0)).real
    assert table.counts == tuple(real if table.flags(i) is kinds[2] else None for i in range(32))
    assert table.multiple == {i: (2, (2,)) for i in range(32) if table.flags(i) is kinds[0]}
    assert 0 < len(table.multiple) < len(table.undecided)
