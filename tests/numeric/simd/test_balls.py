"""Each operation on balls, against exact arithmetic on points of its operands."""

from fractions import Fraction

import numba
import numpy as np
import pytest
import sympy
from flint import acb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import QQ, QQ_I
from sympy.polys.matrices import DomainMatrix

from schubert.combinatorics.minors import pluecker
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.simd import lanes
from schubert.numeric.simd.ball_arrays import Balls, rounds_to_nearest
from schubert.numeric.simd.records import BALL, DOUBLE_DOUBLE_BALL

OPERATIONS = {
    "stored": lambda a, b, c: a,
    "sum": lambda a, b, c: a + b,
    "difference": lambda a, b, c: a - b,
    "product": lambda a, b, c: a * b,
    "fused": lambda a, b, c: a * b + c,
    "quotient": lambda a, b, c: a / b,
    "reciprocal": lambda a, b, c: 1 / a,
    "conjugate": lambda a, b, c: -QQ_I(a.x, -a.y),
    "scaled": lambda a, b, c: a * QQ_I(QQ(*(0.1).as_integer_ratio())) + 3,
}


@numba.njit
def apply_all(memory, given, out):
    x = lanes.block(memory, 0, 3)
    for i in range(3):
        x[i] = given[i]
    a, b, c = x[0], x[1], x[2]
    results = (
        a,
        a + b,
        a - b,
        a * b,
        lanes.fused(a, b, c),
        a / b,
        lanes.reciprocal(a),
        -lanes.conjugate(a),
        a * 0.1 + 3,
        lanes.inverse_root(a),
    )
    for i in range(len(results)):
        lanes.copy_lane(results[i], 1, out[i])
    return lanes.lane(lanes.upper(a), 0)


def rational(x):
    return QQ(*float(x).as_integer_ratio())


def centre(parts):
    a, b, c, d = map(rational, parts[:4])
    return QQ_I(a + c, b + d)


def norm2(z):
    return z.x**2 + z.y**2


def holds(parts, z):
    return not np.isfinite(parts).all() or norm2(z - centre(parts)) <= rational(parts[4]) ** 2


ORDINARY = st.floats(-4, 4).filter(lambda x: abs(x) > 0.01)
EXTREME = st.builds(lambda x, e: x * 2.0**e, st.floats(-2, 2), st.integers(-1074, 1022))
# Points of the unit disc, some on its rim.
DIRECTIONS = st.sampled_from([(0, 0), (1, 0), (-1, 0), (0, 1), (QQ(3, 5), QQ(-4, 5))])


@st.composite
def balls(draw, doubles):
    a, b = draw(doubles), draw(doubles | st.just(0.0))
    c, d = (x * 2.0**-54 * draw(st.floats(-1, 1)) for x in (a, b))
    radius = abs(a) * draw(st.sampled_from([0, 0, 1e-30, 1e-15, 1e-3, 0.4, 0.99]))
    point = centre([a, b, c, d]) + QQ_I(*draw(DIRECTIONS)) * QQ_I(rational(radius))
    return [a, b, c, d, radius], point


def computed(kind, operands):
    out = Balls(np.zeros((10, 5)))
    given = Balls(np.array([parts for parts, _ in operands])).records
    return out.parts, apply_all(lanes.memory_for(kind, 3), given, out.records)


KINDS = pytest.mark.parametrize("kind", [BALL, DOUBLE_DOUBLE_BALL])


@KINDS
@settings(max_examples=600)
@given(st.lists(balls(ORDINARY) | balls(EXTREME), min_size=3, max_size=3))
def test_each_ball_holds_the_exact_result(kind, operands):
    results, bound = computed(kind, operands)
    points = [point for _, point in operands]
    assert not np.isfinite(bound) or norm2(points[0]) <= rational(bound) ** 2
    for (name, operation), parts in zip(OPERATIONS.items(), results):
        try:
            assert holds(parts, operation(*points)), name
        except ZeroDivisionError:
            assert not np.isfinite(parts).all(), name
    if np.isfinite(root := results[-1]).all():
        with working_precision(5000):
            a, w = (
                acb(*(fmpq(int(x.numerator), int(x.denominator)) for x in (z.x, z.y)))
                for z in (points[0], centre(root))
            )
            assert abs(a.rsqrt() - w) <= root[4]


@KINDS
@given(st.lists(st.tuples(ORDINARY, ORDINARY), min_size=3, max_size=3))
def test_balls_of_points_are_tight(kind, values):
    results, _ = computed(kind, [([a, b, 0, 0, 0], None) for a, b in values])
    sizes = 1 + abs(results[:9, :2]).sum(axis=1) + 64
    assert (results[:9, 4] < sizes * 2.0 ** (5 - 53 * kind.limbs)).all()


@KINDS
@pytest.mark.parametrize("bad", [np.inf, np.nan])
def test_what_is_not_finite_stays_so(kind, bad):
    for place in range(5):
        parts = [bad if i == place else 0.5 for i in range(5)]
        results, bound = computed(kind, [(parts, None), ([0.0] * 5, None), ([0.0] * 5, None)])
        assert not np.isfinite(results).all(axis=1).any()
        assert not np.isfinite(bound)


def exact_matrices(seed, *shape, spread=0):
    rng = np.random.default_rng(seed)
    parts = rng.integers(-(10**9), 10**9, (3, *shape)).astype(object)
    scales = np.array([10 ** (spread * i) for i in range(shape[-2])], object)[:, None]
    entries = np.frompyfunc(lambda a, b, q: numbers.gaussian(Fraction(a, q), Fraction(b, 7)), 3, 1)
    return entries(parts[0] * scales, parts[1] * scales, parts[2])


def in_field(matrix):
    def element(z):
        return QQ_I(*(QQ(*x.as_integer_ratio()) for x in numbers.rational_parts(z)))

    return DomainMatrix([list(map(element, row)) for row in matrix], matrix.shape, QQ_I)


def star(matrix):
    return matrix.transpose().applyfunc(lambda z: QQ_I(z.x, -z.y))


def assert_encloses(balls, matrix, radius):
    assert balls.radii.max() < radius
    assert all(map(holds, balls.parts.reshape(-1, 5), matrix.to_list_flat()))


@pytest.mark.usefixtures("either_way")
@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_products_and_minors_of_stacks(seed):
    a, b = exact_matrices(seed, 5, 4, 3), exact_matrices(seed + 1, 3, 2)
    products, minors = Balls.enclosing(a) @ Balls.enclosing(b), pluecker.minors(Balls.enclosing(a))
    for i, matrix in enumerate(map(in_field, a)):
        assert_encloses(products[i], matrix * in_field(b), 1e-12)
        rows = [[r for r in range(4) if r != out] for out in (3, 2, 1, 0)]
        determinants = [[matrix.extract(r, [0, 1, 2]).det() for r in rows]]
        assert_encloses(minors[i], DomainMatrix(determinants, (1, 4), QQ_I), 1e-3)


@pytest.mark.usefixtures("either_way")
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0, 30]))
def test_orthonormal_bases_have_the_exact_projector(seed, spread):
    matrix = exact_matrices(seed, 4, 2, spread=spread)
    a, balls = in_field(matrix), Balls.enclosing(matrix)
    for basis in [balls.echelon()] + [balls, balls.preconditioned()] * (not spread):
        q = basis.orthonormal()
        assert_encloses(q @ q.adjoint(), a * (star(a) * a).inv() * star(a), 1e-24)


@pytest.mark.usefixtures("either_way")
def test_the_inverse_of_a_nearly_unitary_matrix():
    q = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 8)).view(complex))[0] + 1e-9
    assert_encloses(
        Balls.around(q).unitary_inverse(), in_field(numbers.exact_matrix(q)).inv(), 1e-6
    )
    assert not Balls.around(2 * q).unitary_inverse().is_accurate(0)


@pytest.mark.usefixtures("either_way")
def test_dependent_columns_give_no_finite_basis():
    column = exact_matrices(0, 4, 1)
    twice = Balls.enclosing(np.hstack([column, column]))
    assert not twice.orthonormal().is_accurate(0)
    assert not twice.preconditioned().is_accurate(20)


@pytest.mark.parametrize("size", [Fraction(1, 3 * 10**400), Fraction(10**400, 3), Fraction(1, 3)])
def test_numbers_of_any_size_are_enclosed(size):
    root = numbers.exact(sympy.sqrt(2) * sympy.Rational(size.numerator, size.denominator))
    parts, other = Balls.enclosing(np.array([size, root], object)).parts
    assert holds(parts, QQ_I(QQ(size.numerator, size.denominator)))
    if np.isfinite(other).all():
        low, high = (max(centre(other).x + s * rational(other[4]), 0) for s in (-1, 1))
        assert low**2 <= 2 * QQ(size.numerator, size.denominator) ** 2 <= high**2
    assert np.isfinite(parts).all() == np.isfinite(other).all() == (size < 1)


def test_this_thread_rounds_to_nearest():
    assert rounds_to_nearest()
