"""The proved digits can be seen, and the real solutions taken."""

import json
import pickle
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpz

import schubert as sb
from schubert.cli import main
from tests.support import four_lines, osculating

FLAGS = osculating([-1, 0, 1, np.inf], 4)


def assert_right(entries, places):
    """The entries of these solutions are in Q(√3), with small coefficients."""
    assert any(abs(x * 6 - round(x * 6)) > 0.01 for x in entries)
    for x in entries:
        exact = sympy.nsimplify(x.evalf(25), [sympy.sqrt(3)], tolerance=1e-20)
        assert abs(x - exact).evalf(places + 30, maxn=3 * places + 99) < sympy.Rational(
            1, 10**places
        )


def long_decimal(text):
    return mpmath.mpf(int(fmpz(text.replace(".", "")))) / 10 ** len(text.partition(".")[2])


@pytest.mark.parametrize("digits", [None, 60, 5000])
def test_the_proved_digits_are_right(digits):
    proof = sb.certify(sb.solve("[2 4]^4", FLAGS, seed=0)[0], digits=digits)
    item = proof[0]
    assert item.digits >= (digits or 10)
    if digits:
        assert_right(list(map(sympy.Rational, item.to_sympy())), item.digits)
    x, y = item.to_mpmath(), item.to_sympy()
    with mpmath.workdps(item.digits + 30):
        printed = mpmath.matrix(
            [list(map(long_decimal, line.split())) for line in repr(proof).splitlines()[-4:]]
        )
        for other in (mpmath.matrix(y.tolist()), printed):
            assert mpmath.norm(x - other, mpmath.inf) < mpmath.mpf(10) ** -item.digits
    assert {type(z) for z in x} == {mpmath.mpf}
    assert max(map(len, re.findall(r"\d+", repr(item.enclosure)))) >= item.digits - 1
    assert re.fullmatch(r"Fraction\(1, 2\*\*\d+\)", repr(item.radius))
    assert pickle.loads(pickle.dumps(item.radius)) == Fraction(1, item.radius.denominator)


def test_a_failure_has_no_digits():
    item = sb.certify(np.eye(4, 2) + 0.3, "[2 4]^4", FLAGS)[0]
    with pytest.raises(sb.InputError, match="not certified"):
        item.to_sympy()


def test_the_command_prints_them(capsys):
    sb.solve("[2 4]^4", FLAGS, seed=0).save("s.json")
    assert main(["certify", "s.json", "--index", "1", "--digits", "60", "--json", "-o", "c"]) == 0
    (record,) = json.loads(capsys.readouterr().out)["solutions"]
    assert (record["index"], record["real"], record["digits"] >= 60) == (1, True, True)
    assert_right([sympy.Rational(z) for row in record["plane"] for z in row], record["digits"])
    longest = max((z for row in record["plane"] for z in row), key=len)[:60]
    for words in (["certify", "s.json", "--index", "1"], ["certify", "s.json"]):
        assert main([*words, "--digits", "60"]) == 0
        assert longest in capsys.readouterr().out
    main(["verify", "c"])
    assert longest in capsys.readouterr().out


@pytest.mark.parametrize(("epsilon", "count"), [(1, 2), (-1, 0), (-1e-40, 0), (1e-40, 2)])
def test_the_real_solutions(epsilon, count, capsys):
    s = sb.solve("[2 4]^4", four_lines(epsilon), seed=0)
    assert len(s.real_solutions()) == count
    sb.save(s.exact_flags, "f.json")
    assert main(["solve", "[2 4]^4", "--flags", "f.json", "--real"]) == 0
    assert len(re.findall(r"(?m)^solution \d", capsys.readouterr().out)) == count
    s.save("s.json")
    assert main(["certify", "s.json", "--real"]) == 0
    assert capsys.readouterr().out.count(", real, to") == count


def test_a_solution_in_doubt_is_not_dropped(capsys):
    s = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    with pytest.raises(sb.IncompleteError, match="solution 0 is neither"):
        s.real_solutions()
    s.save("s.json")
    assert main(["certify", "s.json", "--real"]) == 1
    assert "--real is not applied" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="not real"):
        assert sb.solve("[2 4]^4", seed=0).real_solutions() == []


def test_a_curve_at_a_symbol():
    curve, s = sb.solve("[2 4]^8 in Gr(2,4), degree 1", seed=0)[0], sympy.Symbol("s")
    value, plane = np.array(curve.at(s).subs(s, 3), complex), curve.at(3)
    assert np.allclose(plane @ plane.conj().T @ value, value)
    assert max(sympy.degree(z, s) for z in curve.at(s) if z) == 1
