"""Exact ideals for other programs, square systems, substitutions and Jacobians."""

import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks import peers
from schubert.cli import main
from schubert.symbolic.number_fields import approximately, field_of
from tests.support import osculating, problems

I, t = sympy.I, sympy.Symbol("t")  # noqa: E741
LINES = osculating([0, 1, 2, 3], 4)
NAMES = [
    "eps", "t_1", "t1", "θ", "gamma", "degree", "ideal", "I", "R", "K", "a", "i", "if", "std",
    "pi", "zeta", "1", "x_{3,1}", 'q; run "touch left"\nsystem("sh", "touch left");',
]  # fmt: skip


def at(*points, n=4):
    """Osculating flags, at numbers or at symbols."""
    return [
        sympy.Matrix(n, n, lambda i, j, x=x: sympy.ff(i, j) * x ** max(i - j, 0))
        for x in map(sympy.S, points)
    ]


def read_back(text):
    """The variables and the polynomials of a file for msolve."""
    names, field, *lines = text.splitlines()
    ring = sympy.ring(names, sympy.QQ)[0]
    symbols = dict(zip(names.split(","), ring.gens))
    assert field == "0"

    def term(sign, factors):
        value = ring(-1 if sign == "-" else 1)
        for base, _, power in (factor.partition("^") for factor in factors.split("*")):
            value *= symbols[base] ** int(power or 1) if base in symbols else int(base)
        return value

    terms = (re.findall(r"([+-]?)([^+,-]+)", line) for line in lines)
    return ring.symbols, [sum(term(*each) for each in some).as_expr() for some in terms]


def are_proportional(f, g):
    return sympy.cancel(f / g).is_number


@settings(max_examples=25)
@given(problems(5), st.sampled_from(["integer", "real"]))
def test_the_text_has_the_polynomials_exactly(problem, kind):
    system = sb.equations(problem, sb.random_flags(problem, kind, seed=0))
    variables, polynomials = read_back(system.export("msolve"))
    assert variables == system.variables
    assert len(polynomials) == len(system)
    assert all(map(are_proportional, polynomials, system))


def test_long_numbers_and_unexpanded_minors():
    flags = osculating([0, 1, 2, sympy.Rational(10**3000 + 1, 7)], 4)
    text = sb.equations("[2 4]^4", flags, chart=[0, 1]).export("singular")
    assert max(map(len, re.findall(r"\d+", text))) > 12000
    assert sb.equations("[2 4]^4", flags, chart=[0, 1], expand=False).export("Singular") == text


@pytest.mark.parametrize("number", [I, sympy.sqrt(2) + 1, sympy.exp(2 * sympy.pi * I / 5)])
def test_msolve_gets_the_generator_as_a_variable(number):
    system = sb.equations("[2 4]^4", at(0, 2, 5, number), chart=[0, 1])
    with pytest.warns(UserWarning, match="times as many solutions"):
        variables, (*polynomials, modulus) = read_back(system.export("msolve"))
    point = dict(zip(variables, [2, 3, 5, 11]))
    other = dict(zip(variables, [7, -1, 4, 2]))
    wanted = complex(system[3].subs(point) / system[3].subs(other))
    ratio = polynomials[3].subs(point) / polynomials[3].subs(other)
    roots = sympy.Poly(modulus, variables[-1]).nroots()
    assert len(roots) == sympy.minimal_polynomial(number, polys=True).degree()
    assert min(abs(complex(ratio.subs(variables[-1], z)) - wanted) for z in roots) < 1e-10


def test_conjugate_flags_give_msolve_a_rational_system():
    system = sb.equations("[2 4]^4", at(0, 1, 2 + I, 2 - I))
    with warnings.catch_warnings(action="error"):
        variables, polynomials = read_back(system.export("msolve"))
    bases = (sympy.groebner(x, *variables, domain="QQ_I") for x in (system, polynomials))
    assert next(bases) == next(bases)


@pytest.mark.parametrize("program", ["macaulay2", "singular"])
def test_names_stay_names(program):
    symbols = [*map(sympy.Symbol, NAMES), sympy.Dummy("eps")]
    system = sb.equations(sb.Bracket([2, 4], 4), [[[1, 0], [0, 1], [sum(symbols), 0], [0, I]]])
    code = [x for x in system.export(program).splitlines() if x[:2] not in ("--", "//")]
    assert not re.search(r"run\b|system\(|touch ", "\n".join(code))
    names = set(re.findall(r"[A-Za-z]\w*", next(x for x in code if "x31*x42" in x)))
    assert len(names) == len(symbols) + 5
    assert {"eps", "t1", "gamma", "a", "i", "x31"} <= names


@pytest.mark.parametrize("entry", [sympy.pi, sympy.sin(t), sympy.sqrt(t)])
def test_what_is_not_algebraic_is_refused(entry):
    system = sb.equations("[2 4]^4", at(0, 1, 2, entry), chart=[0, 1])
    with pytest.raises(sb.InputError, match="subs"):
        system.export("singular")
    assert "u" in system.subs(entry, sympy.Symbol("u")).export("singular")
    with pytest.raises(sb.InputError, match="program"):
        system.export("maple")


@pytest.mark.parametrize("text", ["[2 4 6]^3", "[2 5] [3 5]^4", "(2) (1)^4 in LG(3)"])
def test_a_square_system_keeps_the_solutions_regular(text):
    s = sb.solve(text, sb.random_flags(text, "complex", seed=0), seed=0)
    flags = [(99 * flag).round() for flag in s.flags] if "LG" not in text else None
    s = s.move(flags or sb.random_flags(text, "integer", seed=0), seed=0)
    system = sb.equations(text, s.exact_flags, square=True)
    assert len(system) == len(system.variables) == s.problem.space.dimension
    assert "further solutions" in repr(system) and "further" in system.export("singular")
    assert system == sb.equations(text, s.exact_flags, square=True)
    assert system != sb.equations(text, s.exact_flags, square=True, seed=1)
    for x in s:
        plane = x.in_chart(range(s.problem.k), 60)
        point = {a: b for a, b in zip(system.plane, plane) if a.is_Symbol}
        jacobian = np.array(system.jacobian().xreplace(point).expand(), complex)
        sizes = np.linalg.norm(jacobian, axis=1)
        assert max(abs(np.array(system.subs(point), complex)) / sizes) < 1e-50
        assert np.linalg.cond(jacobian / sizes[:, None]) < 1e13


def test_a_system_that_is_square_or_cannot_be():
    system = sb.equations("[2 4]^4", LINES, square=True)
    assert (system, system.note) == (sb.equations("[2 4]^4", LINES), None)
    with pytest.raises(sb.InputError, match="needs 4 equations"):
        sb.equations([sb.Bracket([2, 4], 4)] * 3, LINES[:3], square=True)
    with pytest.raises(sb.InputError, match="seed"):
        sb.equations("[2 4]^4", LINES, square=True, seed=-1)


def test_subs():
    system, u = sb.equations("[2 4]^4", at(0, 1, 2, t)), sympy.Symbol("u")
    fixed, (x, y, *_) = sb.equations("[2 4]^4", at(0, 1, 2, 3)), system.variables
    for arguments in [(t, 3), ("t", 3), ({t: 3},), ([(t, u), (u, 3)],), (zip([t], [3]),)]:
        found = system.subs(*arguments)
        assert (found, found.variables, found.plane) == (fixed, fixed.variables, fixed.plane)
        assert found.jacobian() == fixed.jacobian()
    assert system.subs(x, 5).variables == system.variables[1:]
    assert system.subs(x, 5).plane[2, 0] == 5
    assert system.subs(x, u).variables == (u, *system.variables[1:])
    swapped = system.subs({x: y, y: x}, simultaneous=True)
    assert swapped[0] == system[0].xreplace({x: y, y: x})
    for arguments in [
        (t, "__import__('os')"),
        ("t + 1", 2),
        (t,),
        (t, 1, 2),
        (t, [1]),
        (),
        (t, sympy.oo),
    ]:
        with pytest.raises(sb.InputError):
            system.subs(*arguments)


def test_subs_does_not_round():
    system = sb.equations("[2 5] [3 5]^4", at(t, 1, 2, 3, 4, n=5))
    assert system.subs(t, 0.1) == sb.equations(
        "[2 5] [3 5]^4", at(sympy.Rational(0.1), 1, 2, 3, 4, n=5)
    )
    with pytest.raises(sb.InputError, match="pole"):
        sb.equations("[2 4]^4", at(0, 1, 2, 1 / (t - 1))).subs(t, 1)


CUBIC = [sympy.CRootOf(t**3 - t - 1, j) for j in range(3)]
SEVENTH = [sympy.exp(2 * sympy.pi * I * j / 7) for j in range(1, 4)]


@pytest.mark.parametrize(
    ("numbers", "degree"),
    [
        ([sympy.S.One], 1),
        ([sympy.sqrt(2), sympy.sqrt(3), sympy.sqrt(6), I * sympy.sqrt(2)], 8),
        ([CUBIC[1], CUBIC[1] ** 5], 3),
        ([*CUBIC, CUBIC[0] * CUBIC[2] ** 2], 6),
        ([*SEVENTH, sympy.sqrt(7) * I, sympy.cos(2 * sympy.pi / 7)], 12),
        ([sympy.sqrt(1 + sympy.sqrt(2)), sympy.sqrt(2), 1 / (1 + sympy.cbrt(2))], 12),
        ([sympy.sqrt(2), sympy.sqrt(2 * (10**80 + 1) ** 2 + 2)], 4),
    ],
)
def test_number_fields(numbers, degree):
    """The seventh roots hold √-7, but its two factors are adjoined apart."""
    generator, modulus, values = field_of(numbers)
    assert modulus.degree() == degree and len(modulus.factor()[1]) == 1
    a = approximately(generator, 600)
    for z, f in [(sympy.S.Zero, modulus), *values.items()]:
        value = sum(sympy.Rational(str(c)) * a**e for e, c in enumerate(f.coeffs()))
        assert abs(sympy.N(value - approximately(z, 600), 600).expand()) < sympy.Float("1e-100")


def test_subs_in_a_homotopy():
    boards = sb.checker_game(sb.Bracket([2, 4], 4), sb.Bracket([2, 4], 4))
    move = next(move for board in boards for move in board.moves if move.is_tracked)
    system = sb.equations(move)
    assert system.t is not None and system.subs(system.t, 0).t is None


@pytest.mark.parametrize(
    "system",
    [
        lambda: sb.equations("[2 4 6]^3", sb.random_flags("[2 4 6]^3", "integer", seed=0)),
        lambda: sb.equations("[2 4]^4", sb.random_flags("[2 4]^4", seed=0)),
        lambda: sb.equations("[2 4]^4"),
        lambda: sb.equations("[3 5]^6", osculating([0, 1, -1, 0.5, I, 1 + I], 5)),
        lambda: sb.equations("[2 4]^4", at(t, 1, sympy.sqrt(2), I), chart=[0, 1]),
        lambda: sb.equations("[2 4]^4", LINES, expand=False),
        lambda: sb.equations("(1)^6 in LG(3)", osculating(range(6), sb.Space("LG(3)"))),
        lambda: sb.equations("[2 4]^4", LINES, on=[[1, 0], [0, 1], [sympy.sin(t), t], [t**2, 3]]),
    ],
)
def test_the_jacobian_is_sympys(system):
    system = system()
    theirs = sympy.Matrix([f.doit() for f in system]).jacobian(system.variables)
    assert not any((system.jacobian().doit() - theirs).expand())
    assert system[0].has(sympy.Determinant) or system.jacobian() == theirs


def test_the_commands(capsys):
    words = ["equations", "[2 4 6]^3", "--osculating", "0..2"]
    system = sb.equations("[2 4 6]^3", osculating(range(3), 6), square=True, seed=4)
    assert main([*words, "--square", "--seed", "4", "--to", "macaulay2", "-o", "i.m2"]) == 0
    assert Path("i.m2").read_text("utf-8") == system.export("macaulay2")
    assert "further solutions" in capsys.readouterr().err
    for more in (["--seed", "1"], ["--to", "msolve", "--latex"], ["--to", "msolve", "-o", "a.m2"]):
        assert main([*words, *more]) == 2
    sb.solve("[2 4]^4", LINES).save("s.json")
    assert main(["equations", "s.json"]) == 0
    assert "add --flags s.json" in capsys.readouterr().err
    assert main(["equations", "s.json", "--flags", "s.json", "--to", "msolve"]) == 0
    assert capsys.readouterr().out == sb.equations("[2 4]^4", LINES).export("msolve")
    for more in (["singular"], ["msolve"], ["macaulay2", "--ideal"]):
        assert main(["export", "s.json", "--to", *more]) == 0
        assert capsys.readouterr().out == sb.equations("[2 4]^4", LINES).export(more[0])
    assert main(["export", "s.json", "--to", "phc", "--ideal"]) == 2


def counted(program, text):
    """The number of solutions that a program finds for an exported ideal."""
    if not (path := {"msolve": peers.has_msolve()}.get(program) or shutil.which(program)):
        pytest.skip(f"needs {program}")
    if program == "msolve":
        Path("in").write_text(text, "utf-8")
        subprocess.run([path, "-P", "2", "-f", "in", "-o", "out"], check=True)
        answer = re.sub(r"\s", "", Path("out").read_text("utf-8"))
        return int(re.match(r"\[0,\[0,\d+,(\d+),", answer)[1])
    ending = "assert(dim I == 0); print degree I" if program == "M2" else "vdim(std(I)); quit;"
    Path("in").write_text(text + ending + "\n", "utf-8")
    command = [path, "--script" if program == "M2" else "-q", "in"]
    return int(subprocess.check_output(command, text=True, stdin=subprocess.DEVNULL))


PROGRAMS = {"macaulay2": "M2", "singular": "Singular", "msolve": "msolve"}
#: A problem, its osculating points, and the degree of the field that msolve does not have.
INSTANCES = [
    ("[3 5]^6", range(6), 1),
    ("[2 4 6]^3", [0, 1, np.inf], 1),
    ("[2 4 6] [3 5 6]^6", [np.inf, -2, -1, 0, 1, 2, 3], 1),
    ("[2 4]^4", [0.1, 0.2, 1e30, 7], 1),
    ("[3 5]^6", [0, 1, 2, 3, I, -I], 1),
    ("[3 5]^6", [0, 1, 2, 3, 4, I], 2),
    ("[2 4]^4", [0, 1, sympy.sqrt(2), I], 4),
    ("[2 4]^4", [0, 1, 3, CUBIC[1]], 3),
    ("[2 4]^4", [0, *CUBIC], 1),
    ("[2 4]^4", [0, *SEVENTH], 6),
    ("(2) (1)^4 in LG(3)", range(5), 1),
    ("(1)^6 in OG(3)", range(6), 1),
    ("1324^2 1243^2 2134^2 in Fl(4)", range(6), 1),
    ("[2 4]^8 in Gr(2,4), degree 1", None, 1),
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:msolve computes")
@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(("text", "points", "degree"), INSTANCES)
def test_the_real_programs_find_our_counts(program, text, points, degree):
    problem = sb.Problem(text)
    if points is None:
        flags = np.random.default_rng(0).integers(-3, 4, (8, 4, 2))
        system = sb.equations(problem, flags, points=range(8))
    else:
        system = sb.equations(problem, osculating(points, problem.space))
    assert system.note is None
    factor = degree if program == "msolve" else 1
    assert counted(PROGRAMS[program], system.export(program)) == problem.count() * factor


@pytest.mark.slow
@pytest.mark.parametrize("program", ["macaulay2", "singular"])
def test_the_real_programs_take_any_symbol(program):
    for name in NAMES:
        x = sympy.Symbol(name)
        system = sb.equations("[2 4]^4", at(0, 1, 2, 1 / (x + 1)), chart=[0, 1])
        assert counted(PROGRAMS[program], system.export(program)) == 2, name
    system = sb.equations("[2 4]^4", at(0, 1, I, t), chart=[0, 1])
    assert counted(PROGRAMS[program], system.export(program)) == 2 + 2 * (program == "singular")
    assert not Path("left").exists()


@pytest.mark.slow
@pytest.mark.parametrize("program", PROGRAMS)
def test_a_square_system_has_further_solutions(program):
    system = sb.equations("[2 5]^2 [3 5]^2", osculating(range(4), 5), square=True)
    assert counted(PROGRAMS[program], system.export(program)) == 5  # the degree of Gr(2,5)
