"""One solution: its digits, its coordinates and its proof."""

import pickle
from itertools import combinations

import mpmath
import numpy as np
import pytest
import sympy

import schubert as sb
from tests.support import four_lines, osculating


@pytest.fixture(scope="module")
def lines():
    return sb.solve("[2 4]^4", osculating([-1, 0, 1, sympy.oo], 4), seed=1)


def errors(solution, rows, digits):
    """How far one Newton step on SymPy's minors moves each coordinate, in more digits."""
    x, flags = solution[0].in_chart(rows, digits), solution.exact_flags
    n, k = x.shape
    free = [(i, j) for i in range(n) if i not in rows for j in range(k)]
    with mpmath.workdps(digits + 50):
        plane = mpmath.matrix([[z._to_mpmath(mpmath.mp.prec) for z in r] for r in x.tolist()])
        whole = [mpmath.matrix([[*plane[i, :], *f[i, : n - k]] for i in range(n)]) for f in flags]
        values = [mpmath.det(m) for m in whole]
        with mpmath.workdps(60):
            jacobian = mpmath.matrix(len(free))
            for c, m in enumerate(whole):
                for v, (i, j) in enumerate(free):
                    moved = m.copy()
                    moved[i, j] += 1
                    jacobian[c, v] = mpmath.det(moved)
            return mpmath.norm(mpmath.lu_solve(jacobian, values), "inf")


@pytest.mark.parametrize("digits", [20, 400, 1000])
def test_digits_are_proved_saved_and_verified(lines, digits):
    proof = sb.certify(lines[0], digits=digits)
    assert proof[0] and proof[0].real and proof[0].digits >= digits
    assert "NOT PROVED" not in repr(proof) and f"{proof[0].digits} proved" in repr(proof)
    for name in ("one.json", "one.npz"):
        proof.save(name)
        assert sb.verify(name)[0].digits >= digits
    assert pickle.loads(pickle.dumps(proof))[0].digits >= digits


def test_ten_thousand_digits_agree_with_newtons_method():
    problem = "[4 6 7]^12"
    s = sb.solve(problem, sb.random_flags(problem, "integer", seed=1), seed=1)
    box = sb.certify(s[0], digits=10_000)[0]
    assert box.digits >= 10_000
    assert errors(s, box.chart, 10_050) < mpmath.mpf(10) ** -10_045
    x = s[0].in_chart(box.chart, 10_050)
    with mpmath.workdps(10_100):
        for z, ball in zip(x, np.ravel(box.enclosure.tolist())):
            z = z._to_mpmath(mpmath.mp.prec)
            for part, interval in ((z.real, ball.real), (z.imag, ball.imag)):
                centre, radius = (
                    mpmath.mpf(tuple(map(int, v.man_exp())))
                    for v in (interval.mid(), interval.rad())
                )
                assert abs(part - centre) <= radius + mpmath.mpf(10) ** -10_045
                assert radius < mpmath.mpf(10) ** -10_000


def test_a_failed_certificate_is_false():
    double = sb.solve("[2 4]^4", four_lines(0), strict=False, seed=0)
    assert not sb.certify(double[0])[0]
    assert not sb.certify(double[0], digits=50)[0]


def test_coordinates_keep_their_digits(lines):
    system = sb.equations("[2 4]^4", lines.exact_flags, chart=[0, 2])
    exact = [system.plane.subs(r) for r in sympy.solve(system, system.variables, dict=True)]
    for x in lines:
        ours = x.in_chart([0, 2], digits=200)
        assert all(z.is_real for z in ours)
        assert min((ours - y.evalf(220)).norm() for y in exact) < sympy.Float("1e-199")
        assert not np.iscomplexobj(np.array(x.refine(30).tolist(), float))


def test_pluecker_coordinates_are_the_minors():
    x = sb.solve("[3 5]^6", seed=1)[2]
    p = x.pluecker(digits=60)
    top = max(p, key=lambda omega: abs(complex(p[omega])))
    plane = x.in_chart([i - 1 for i in top], digits=60)
    for rows in combinations(range(5), 2):
        minor = plane[list(rows), :].det().expand()
        assert abs(minor - p[sb.Bracket([i + 1 for i in rows], 5)]) < 1e-58


def test_a_chart_that_misses_the_plane(lines):
    with pytest.raises(sb.InputError, match="dependent"):
        lines[0].in_chart([0, 1])


@pytest.mark.parametrize("digits", [0, -3, 2.5, "many", 10**7])
def test_bad_digits(lines, digits):
    with pytest.raises(sb.InputError):
        sb.certify(lines[0], digits=digits)
