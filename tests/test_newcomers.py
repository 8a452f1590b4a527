"""What a newcomer is likely to type either works, or is refused with the way forward."""

import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import lrcalc
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main
from schubert.drawing.figures import typeset
from schubert.drawing.frequencies import plot_frequencies
from schubert.drawing.shapes import shapes_of

A = sb.Bracket([2, 4, 6], n=6)
PARTITIONS = st.lists(st.integers(1, 4), max_size=3).map(lambda parts: sorted(parts)[::-1])


@pytest.mark.parametrize(
    "sigma",
    ["[1 3 5]", "(3,2,1)", "{3,2,1}", "(3,2,1) in Gr(3,6)", r"\sigma_{321}", [1, 3, 5], (3, 2, 1)],
)
def test_a_coefficient_however_it_is_named(sigma):
    assert (A * A).coefficient(sigma) == 2


@pytest.mark.parametrize("sigma", ["[1 3]", "[1 3 5]^2", "(3,2,1) in Gr(3,7)", "(1,2)", [1, 3, 7]])
def test_a_coefficient_of_another_space(sigma):
    with pytest.raises(sb.InputError):
        (A * A).coefficient(sigma)


@settings(max_examples=30)
@given(PARTITIONS, PARTITIONS)
def test_partitions_multiply_without_a_grassmannian(a, b):
    assert dict(sb.lr_product(a, b)) == lrcalc.mult(a, b)


def test_and_so_at_the_command_line(capsys):
    assert main(["product", r"\sigma_1^3"]) == 0
    assert capsys.readouterr().out == "(1,1,1) + 2(2,1) + (3)\n"


@pytest.mark.parametrize("x", [Fraction(1, 2), 0.5, sympy.Rational(1, 2), sympy.Symbol("q")])
@pytest.mark.parametrize("a", [A, A * A, sb.Space("LG(2)").condition("(1)")])
def test_coefficients_are_integers(a, x):
    for attempt in (lambda: a * x, lambda: x * a, lambda: x + a, lambda: a - x, lambda: a / 2):
        with pytest.raises(sb.InputError, match="coefficients are integers") as caught:
            attempt()
        assert isinstance(caught.value, TypeError)
    assert sympy.Integer(2) * a == a + a


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (r"\sigma_1^4 in Gr(2,4)", "[2 4]^4"),
        (r"$\sigma_{1}^{2} \cdot \sigma_{1,1}$ in G(2,4)", "[2 4]^2 [2 3]"),
        ("σ₂₁³ in Gr(3,6)", "[2 4 6]^3"),
        (r"sigma_21 \sigma_{2,1}\sigma_{(2,1)} in Gr(3,6)", "[2 4 6]^3"),
        (r"\sigma_{(10)}^2 in Gr(2,12)", "[1 12]^2"),
        (r"\sigma_{21} \sigma_1^3 in LG(3)", "(2,1) (1)^3 in LG(3)"),
        (r"\sigma_{213}^2 \sigma_{132} in Fl(3)", "213^2 132 in Fl(3)"),
    ],
)
def test_sigma(text, same):
    assert sb.Problem(text) == sb.Problem(same)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\sigma_1^4", "need their Grassmannian"),
        (r"\sigma_{10}^2 in Gr(2,12)", "commas"),
        ("(1)^4 in G(1,3)", r"P\^3 are Gr\(2,4\)"),
        ("(1,1)^3 in G(1,4)", r"P\^4 are Gr\(2,5\)"),
        ("(1)^7 in OG(2,7)", "only the largest isotropic planes"),
        ("(1)^7 in LG(2,6)", "only the largest isotropic planes"),
        ("(1)^5 in G(1,3)", r"has 1\)$"),
    ],
)
def test_hints(text, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(text)


@pytest.mark.parametrize("rows", ["3,4", "a,b", "--help"])
def test_a_charts_rows_count_from_0(rows, capsys):
    main(["equations", "[2 4]^4", *["--chart"] * (rows != "--help"), rows])
    assert re.search(r"count(ed)?\s+from\s+0", "".join(capsys.readouterr()))


def test_the_equations_of_a_move():
    move = next(m for *_, m in sb.checker_game("[2 4]^2").edges(data="move") if m.is_tracked)
    system = sb.equations(move)
    assert system == sb.equations("[2 4]^2 in Gr(2,4)", on=move)
    assert (len(system), len(system.variables), system.t) == (2, 2, sympy.Symbol("t"))
    assert len(sb.equations(move.parent, sb.random_flags("[2 4]^4", "integer")[:2])) == 2
    tracked = sb.watch("[2 4]^4", seed=1).moves[-1]
    assert sb.equations(tracked) == tracked.system


def test_output_in_ascii():
    command = [sys.executable, "-m", "schubert", "galois", "(3) (2,1)^2 (1) in LG(4)", "--seed=1"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"S2 wr S2" in output


GAMES = ["[2 4 6]^2", "[3 5 7 8] [2 4 6 8]", "[2 4]^2"]


@pytest.mark.parametrize("text", GAMES)
def test_no_edge_runs_behind_a_board(text):
    _, shapes = shapes_of(sb.draw(sb.checker_game(text), fold=True))
    boards = np.array([s.points for s in shapes[1:] if s.kind == "rect"])
    t = np.linspace(0.02, 0.98, 99)[:, None]
    for shape in (s for s in shapes if s.stroke and s.width >= 1 and s.kind in ("line", "curve")):
        a, b, c, d = np.array(shape.points)[[0, 1, -2, -1]]
        points = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
        assert not ((boards[:, :1] < points) & (points < boards[:, 1:])).all(axis=2).any()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_tikz_fits_an_article():
    if subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).returncode:
        pytest.skip("this LaTeX has no TikZ")
    subjects = [sb.checker_game(text) for text in GAMES[::2]]
    pictures = [sb.tikz(game, fold=fold, patterns=fold) for game in subjects for fold in (0, 1)]
    pictures.append(sb.tikz(sb.Problem("[4 6 7]^12").poset()))
    opening = r"\documentclass{article}\usepackage{tikz}\begin{document}"
    Path("a.tex").write_text("\n\n".join([opening, *pictures, r"\end{document}"]), "utf-8")
    log = subprocess.check_output(["pdflatex", "-interaction=nonstopmode", "a.tex"], text=True)
    assert "Overfull" not in log


def test_a_tikz_picture_is_no_wider_than_an_article():
    found = re.search(r"x=([\d.]+)pt.*\n.*\(([\d.]+),", sb.tikz(sb.checker_game("[2 4 6]^2")))
    assert float(found[1]) * float(found[2]) < 330


@pytest.mark.parametrize("spread", [2, 12, 24, 60, 231])
def test_the_labels_of_a_histogram_do_not_collide(spread):
    frequencies = {462 - 2 * i: 1000 + i for i in range(spread)}
    table = SimpleNamespace(problem=sb.Problem("[4 6 7]^12"), family="real", counts=[0])
    vars(table).update(undecided={}, multiple={}, frequencies=frequencies)
    (figure := plot_frequencies(table, "a.png")).draw_without_rendering()
    for texts in (figure.axes[0].texts, figure.axes[0].get_xticklabels()):
        boxes = [text.get_window_extent() for text in texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_space_is_named_in_words():
    assert typeset(sb.Problem("(1)^6 in LG(3)")) == "$(1)^{6}$ in LG(3)"
