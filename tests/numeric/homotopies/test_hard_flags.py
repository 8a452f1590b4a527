import _thread
import threading
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import schubert as sb
from tests.support import assert_same_planes, assert_solved, four_lines, line, osculating

TINY = Fraction(1, 10**40)
E1_E3 = [[[1, 0], [0, 0], [0, 1], [0, 0]]]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("[4 6 7]^12", range(1, 13)),
        ("[3 4 7 8]^2 [4 6 7 8]^8", range(1, 11)),
        ("[3 5 6]^9", [0, Fraction(1, 1000), Fraction(2, 1000), 1, 2, 3, 100, 1000, 1001]),
        ("[2 4 6] [3 5 6]^6", [np.inf, 0, 0.5, sympy.sqrt(2), 2, -3, 7]),
    ],
)
def test_flags_osculating_at_real_points_give_only_real_solutions(text, points):
    problem = sb.Problem(text)
    s = sb.solve(problem, osculating(points, problem.n), seed=0)
    assert s.complete
    assert abs((s.planes @ s.planes.conj().swapaxes(1, 2)).imag).max() < 1e-9
    c = sb.certify(s)
    assert c.certified == c.distinct == c.real == problem.count()
    assert c.complete


@pytest.mark.parametrize("epsilon", [TINY, -TINY, TINY**5])
def test_two_nearly_equal_solutions_come_back_distinct(epsilon):
    before = mpmath.mp.prec
    s = sb.solve("[2 4]^4", four_lines(epsilon), seed=0)
    assert mpmath.mp.prec == before
    assert s.complete
    assert s.statistics.multiprecision == 2
    assert s.statistics.digits > 40
    with mpmath.workdps(300):
        # The transversals pass through (1, ±√ε, 0, 0).
        root = mpmath.sqrt(mpmath.mpf(epsilon.numerator) / epsilon.denominator)
        kept = [solution.refine(digits=5) for solution in s]
        slopes = [
            (x[1, 0] * x[2, 1] - x[1, 1] * x[2, 0]) / (x[0, 0] * x[2, 1] - x[0, 1] * x[2, 0])
            for x in kept
        ]
        assert sorted(round(float((slope / root).real), 12) for slope in slopes) == [-1, 1]


def test_a_double_solution():
    with pytest.raises(sb.IncompleteError, match="1 of multiplicity 2") as caught:
        sb.solve("[2 4]^4", four_lines(0), seed=0)
    assert "add up to the count; strict=False" in str(caught.value)
    s = caught.value.solutions
    assert (s.complete, len(s), s[0].multiplicity, s.singular) == (False, 1, 2, ())
    assert_same_planes(s.planes, E1_E3, 1e-14)


def test_regular_solutions_are_kept_beside_a_multiple_one():
    # Five hyperplanes through a solution X, and a sixth whose tangent space contains theirs.
    rng, k, n = np.random.default_rng(0), 2, 5
    us, vs = rng.integers(-9, 10, (5, 3)).tolist(), rng.integers(-9, 10, (5, 2)).tolist()
    gradients = sympy.Matrix([np.outer(u, v).ravel().tolist() for u, v in zip(us, vs)])
    direction = gradients.nullspace()[0].reshape(3, 2)
    vs.append([1, 1])
    us.append(list((direction * sympy.Matrix([1, 1])).cross(sympy.Matrix([1, 2, 5]))))
    flags = []
    for u, v in zip(us, vs):
        others = [[*rng.integers(-9, 10, 2).tolist(), *w] for w in sympy.Matrix([u]).nullspace()]
        flags.append(sympy.Matrix([[*v, 0, 0, 0], *others]).T)
    s = sb.solve("[3 5]^6", flags, seed=0, strict=False)
    assert sorted(x.multiplicity for x in s) == [1, 1, 1, 2]
    assert_same_planes([x.plane for x in s if x.multiplicity == 2], [np.eye(n, k)])
    assert sb.certify(s).distinct == 3


def invariant_planes(eigenvalues, nilpotent):
    """The solutions of this instance are the planes that a 4 by 4 matrix leaves invariant."""
    one, matrix = np.eye(4, dtype=int), np.diag(eigenvalues) + np.diag(nilpotent, 1)
    blocks = [(one, 0 * one), (0 * one, one), (one, one), (one, matrix)]
    return sb.solve("[3 4 7 8]^4", [np.vstack(pair) for pair in blocks], seed=0, strict=False)


@pytest.mark.parametrize(
    ("eigenvalues", "nilpotent", "multiplicities"),
    [
        ([2, 2, 2, 3], [1, 1, 0], [3, 3]),
        ([2, 2, 3, 3], [1, 0, 1], [1, 1, 4]),
        pytest.param([2, 2, 2, 2], [1, 1, 1], [6], marks=pytest.mark.slow),
    ],
)
def test_higher_multiplicities(eigenvalues, nilpotent, multiplicities):
    s = invariant_planes(eigenvalues, nilpotent)
    assert (sorted(x.multiplicity for x in s), s.singular) == (multiplicities, ())


def test_regular_solutions_are_kept_beside_families():
    s = invariant_planes([2, 2, 3, 4], [0, 0, 0])
    assert sb.certify(s).distinct == len(s) == 2
    assert [point.kind for point in s.singular] == ["not isolated"] * 4


@pytest.mark.parametrize("fourth", [line(3), line(0), line(2)])
@pytest.mark.parametrize("engine", ["compiled", "symbolic"])
def test_solutions_that_are_not_isolated(fourth, engine):
    with pytest.raises(sb.IncompleteError, match="not isolated") as caught:
        sb.solve("[2 4]^4", [line(0), line(1), line(2), fourth], seed=0, engine=engine)
    s = caught.value.solutions
    assert len(s) == 0
    assert [(point.kind, point.paths) for point in s.singular] == [("not isolated", 1)] * 2


@pytest.mark.parametrize("seed", range(3))
def test_a_repeated_flag_leaves_no_regular_solution(seed):
    s = sb.solve("[3 5]^6", osculating([0, 1, 2, 3, 4, 4], 5), seed=seed, strict=False)
    assert (len(s), {point.kind for point in s.singular}) == (0, {"not isolated"})


@pytest.mark.usefixtures("without_endgame")
def test_effort_is_bounded_and_the_rest_is_reported(monkeypatch):
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "100000")
    s = sb.solve("[3 5 6]^9", osculating([*range(8), 7], 6), seed=0, strict=False)
    assert len(s) == 0
    assert 0 < s.statistics.multiprecision == len(s.singular) < 5
    assert f"{42 - len(s.singular)} unresolved" in str(s)
    assert "not isolated" in str(s)


@pytest.mark.parametrize("text", ["[1 4] [2 3]", "[1 5 6]^2 [3 4 5]"])
def test_count_zero_is_not_complete_for_flags_that_have_solutions(text):
    problem = sb.Problem(text)
    flags = sb.random_flags(problem, "integer", seed=0)
    for flag, omega in zip(flags, problem.conditions):  # make <e_1, ..., e_k> a solution
        flag[problem.k :, [j - 1 for j in omega]] = 0
    with pytest.raises(sb.IncompleteError, match="special"):
        sb.solve(problem, flags, seed=0)
    assert not sb.certify([], problem, flags).complete
    assert sb.certify([], problem, sb.random_flags(problem, "integer", seed=0)).complete


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("text", ["[2 4 6]^3", "[3 5 6]^9"])
def test_the_basis_of_a_flag_does_not_matter(text):
    rng, flags = np.random.default_rng(0), sb.random_flags(text, "integer", seed=0)
    planes = sb.solve(text, flags, seed=0).planes
    scaled = flags * 10.0 ** rng.choice([-100, 0, 100], (len(flags), 1, 6))
    triangular = np.triu(rng.integers(-(10**9), 10**9, flags.shape), 1) + np.eye(6, dtype=int)
    assert_same_planes(planes, sb.solve(text, scaled, seed=1).planes)
    assert_same_planes(planes, sb.solve(text, flags @ triangular, seed=1).planes)


def test_precision_runs_every_path_in_mpmath():
    flags = sb.random_flags("[2 4 6]^3", "integer", seed=0)
    s = sb.solve("[2 4 6]^3", flags, seed=0, precision=45)
    assert_solved(s)
    assert s.statistics.multiprecision == s.statistics.paths
    assert s.statistics.digits >= 45
    assert sb.certify(s, tolerance=1e-45).complete


def test_secant_flags_on_disjoint_intervals_give_real_lines():
    flags = [sb.secant_flag([3 * i, 3 * i + 1, 3 * i + 2], 5) for i in range(6)]
    assert sb.certify(sb.solve("[3 5]^6", flags, seed=0)).real == 5
    with pytest.raises(sb.InputError, match="1 to 4 points, not 5"):
        sb.secant_flag(range(5), 4)


def test_osculating_flags_are_derivatives():
    t = sympy.Symbol("t")
    curve = sympy.Matrix([t**i for i in range(5)])
    derivatives = sympy.Matrix.hstack(*(curve.diff(t, j) / sympy.factorial(j) for j in range(5)))
    assert sb.osculating_flag(t, 5) == derivatives
    assert (
        sb.osculating_flag(0.5 + 2j, 5) == derivatives.subs(t, sympy.S.Half + 2 * sympy.I).expand()
    )
    for point in (
        sympy.Rational(2, 3),
        5,
        sympy.I,
        2 * sympy.I,
        1 - sympy.I,
        sympy.Rational(1, 3) + sympy.I,
    ):
        ours, theirs = sb.osculating_flag(point, 5), derivatives.subs(t, point).expand()
        assert (ours, hash(ours)) == (theirs, hash(theirs.as_immutable()))
        assert (ours * ours.T).expand() == (theirs * theirs.T).expand()
    assert sb.osculating_flag(sympy.oo, 3) == sb.osculating_flag(np.inf, 3) == sympy.eye(3)[:, ::-1]
    with pytest.raises(sb.InputError, match="a point of the curve"):
        sb.osculating_flag(np.nan, 3)


def test_an_interrupt_stops_the_workers_within_a_few_chunks(ctrl_c):
    seen = []

    def interrupt(done, total):
        seen.append(done)
        if done > 20_000:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        sb.solve("[4 6 7 8]^16", seed=0, workers=2, progress=interrupt)
    assert seen[-1] < 25_000
    assert not [t for t in threading.enumerate() if t.name.startswith("schubert_")]
