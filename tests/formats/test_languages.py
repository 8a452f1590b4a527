"""Numbered flags come in the order of their numbers, and signs mean what their language says."""

import datetime
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Matrix, Rational

import schubert as sb
from schubert.cli import main
from schubert.formats import matrices

LINES = "[2 4]^4"
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
FOUR = [
    [[1, 0], [0, 1], [2, -3], [5, 4]],
    [[3, 1], [-1, 2], [0, 5], [7, -1]],
    [[2, 2], [1, -4], [6, 0], [-2, 3]],
    [[5, -1], [0, 3], [8, 1], [4, 9]],
]


def read(content, problem=None, name="flags", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [flag.tolist() for flag in sb.read_flags(name, problem, **options)]


def rows(m, inside=" ", between="\n", around="{}"):
    return between.join(around.format(inside.join(map(str, row))) for row in m)


def matlab(m):
    return f"[{rows(m, between='; ')}]"


def braces(m):
    return str(m).replace("[", "{").replace("]", "}")


def r_print(m):
    return "     [,1] [,2]\n" + "\n".join(f"[{i},] {a:4} {b:4}" for i, (a, b) in enumerate(m, 1))


def workbook(sheets, margin=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets:
        sheet = book.create_sheet(name)
        for row in [[]] * margin + list(table):
            sheet.append([None] * margin + list(row))
    book.save(data := io.BytesIO())
    return data.getvalue()


def binary(save):
    save(data := io.BytesIO())
    return data.getvalue()


def side_by_side(pairs):
    head = [cell for i, _ in pairs for cell in (f"L{i}", None, None)]
    return [head, *([z for _, m in pairs for z in (*m[r], None)] for r in range(len(pairs[0][1])))]


def each(line, before="", between="\n"):
    return lambda pairs: before + between.join(line(i, m) for i, m in pairs)


#: Each writes pairs of a number and a matrix.
NUMBERED = {
    "matlab": each(lambda i, m: f"F{i} = {matlab(m)};"),
    "cells": each(lambda i, m: f"F{{{i}}} = {matlab(m)};", "F = cell(1, 4);\n"),
    "cells called flags": each(lambda i, m: f"flags{{{i}}} = {matlab(m)};"),
    "pages": each(lambda i, m: f"F(:,:,{i}) = {matlab(m)};"),
    "fields": each(lambda i, m: f"data.line{i} = {matlab(m)};"),
    "displays": each(lambda i, m: f"F{i} =\n\n{rows(m)}\n"),
    "symbolic displays": each(lambda i, m: f"F{i} =\n \n{rows(m, ', ', around='[{}]')}\n "),
    "julia's pages": each(lambda i, m: f"[:, :, {i}] =\n{rows(m)}\n"),
    "python": each(lambda i, m: f"flag_{i} = np.array({m})", "import numpy as np\n"),
    "python's items": each(lambda i, m: f"F[{i}] = {m}", "F = {}\n"),
    "sage": each(lambda i, m: f"F{i} = column_matrix(QQ, {np.transpose(m).tolist()})"),
    "macaulay2": each(lambda i, m: f"F#{i} = matrix{braces(m)};"),
    "mathematica": each(lambda i, m: f"f[{i}] = {braces(m)};"),
    "maple": each(lambda i, m: f"F{i} := <{rows(m, '|', ',', '<{}>')}>;"),
    "r": each(lambda i, m: f"F{i} <- rbind({rows(m, ', ', ', ', 'c({})')})"),
    "r's array": each(lambda i, m: f", , {i}\n\n{r_print(m)}\n"),
    "r's list": each(lambda i, m: f"[[{i}]]\n{r_print(m)}\n"),
    "r's names": each(lambda i, m: f"$F{i}\n{r_print(m)}\n"),
    "latex": each(
        lambda i, m: f"F_{{{i}}} = \\begin{{pmatrix}}" + rows(m, "&", r"\\") + r"\end{pmatrix}"
    ),
    "titles": each(lambda i, m: f"Flag {i}\n{rows(m)}\n"),
    "longer titles": each(lambda i, m: f"Line no. {i}, from the survey:\n{rows(m)}\n"),
    "titles of two lines": each(lambda i, m: f"Flag {i}\nfrom the survey\n{rows(m)}\n"),
    "counted titles": each(lambda i, m: f"{i}) the next flag\n{rows(m)}\n"),
    "titles of more words": each(lambda i, m: f"The Schubert flag {i}\n{rows(m)}\n"),
    "subscripts": each(lambda i, m: f"F{str(i).translate(SUBSCRIPTS)} = {matlab(m)}"),
    "decorated titles": each(lambda i, m: f"=== Flag {i} ===\n{rows(m)}\n"),
    "comments": each(lambda i, m: f"# flag {i}\n{rows(m)}"),
    "comments above code": each(lambda i, m: f"% flag {i}\n{matlab(m)}"),
    "a column": each(lambda i, m: rows([[i, *row] for row in m], ","), "flag,a,b\n"),
    "two columns": each(
        lambda i, m: rows([[i, r, *row] for r, row in enumerate(m)][::-1], ","), "flag,row,a,b\n"
    ),
    "side by side": lambda pairs: rows(side_by_side(pairs), ",").replace("None", ""),
    "json": lambda pairs: json.dumps({f"F{i}": m for i, m in pairs}),
    "json, by numbers": lambda pairs: json.dumps(dict(pairs)),
    "npz": lambda pairs: binary(lambda f: np.savez(f, **{f"arr_{i}": m for i, m in pairs})),
    "sheets": lambda pairs: workbook((f"Flag {i}", m) for i, m in pairs),
    "one sheet": lambda pairs: workbook([("Sheet1", side_by_side(pairs))], margin=2),
    "mat": lambda pairs: binary(lambda f: scipy.io.savemat(f, {f"F{i}": m for i, m in pairs})),
}


@pytest.mark.parametrize("form", NUMBERED)
@settings(max_examples=3)
@given(st.permutations(range(12)), st.integers(0, 1), st.integers(0, 10**6))
def test_numbers_give_the_order(form, order, first, seed):
    problem = sb.Problem([[6, 8]] * 12, n=8)
    flags = sb.random_flags(problem, "integer", seed=seed)[..., :6].tolist()
    if form.startswith(("r's", "side", "one sheet", "a column", "two col")):  # of two columns
        problem, order = sb.Problem(LINES), [i for i in order if i < 4]
        flags = sb.random_flags(problem, "integer", seed=seed)[..., :2].tolist()
    content = NUMBERED[form]([(i + first, flags[i]) for i in order])
    assert read(content, problem) == flags
    assert form == "mat" or read(content) == flags  # each costs a process


def test_numbers_choose_among_different_conditions(capsys):
    flags = [[[1], [2], [3], [4]], FOUR[1], FOUR[2]]
    text = NUMBERED["matlab"]([(3, flags[2]), (1, flags[0]), (2, flags[1])])
    assert read(text, "[1 4] [2 4]^2") == flags
    main(["solve", "[1 4] [2 4]^2", "--flags", "flags"])
    assert "in the order of their numbers" in capsys.readouterr().out


def test_a_list_overrules_the_numbers_and_points_are_no_numbers():
    text = NUMBERED["matlab"](enumerate(FOUR, 1))
    assert read(text + "\nflags = {F2, F1, F4, F3};") == [FOUR[i] for i in (1, 0, 3, 2)]
    for title in (
        "Flag at {}",
        "The point -{}",
        "Flag at 0.{}",
        "Flag at the point {}",
        "{} May of last year",
        "Flag at t = {}",
    ):
        text = "\n".join(f"{title.format(9 - i)}\n{rows(m)}\n" for i, m in enumerate(FOUR))
        assert read(text, LINES) == FOUR


def test_some_numbers_out_of_order_are_refused():
    text = "\n".join(f"{x} = {matlab(m)}" for x, m in zip(["F2", "F1", "G", "H"], FOUR))
    with pytest.raises(sb.InputError, match="line 2: F1 comes after F2"):
        read(text)


def m2_problem(shape="{1}"):
    pairs = ",".join(f"({shape},F{i})" for i in (1, 2, 3, 4))
    lines = (f"F{i} = promote(matrix{braces(m)}, CC);" for i, m in enumerate(FOUR, 1))
    return "\n".join(["k=2; n=4;", *lines, f"SchPblm = {{{pairs}}};"])


def tabular(**options):
    frame = pd.DataFrame(np.vstack(FOUR))
    body = frame.to_csv(sep="&", lineterminator=" \\\\\n", **options).replace("\n", "\n\\hline\n")
    return "\\begin{tabular}{lrr}\n\\toprule\n" + body + "\\bottomrule\n\\end{tabular}\n"


ORDINARY = {
    "macaulay2's problem": m2_problem(),
    "with brackets": m2_problem("{2,4}"),
    "cat and save": NUMBERED["matlab"](enumerate(FOUR, 1))
    + "\nF = cat(3,F1,F2,F3,F4);\nsave('flags.mat','F')",
    "r's list": NUMBERED["r"](enumerate(FOUR, 1)) + "\nflags <- list(F1, F2, F3, F4)",
    "tabular": tabular(),
    "bare tabular": tabular(index=False, header=False),
    "a sheet": workbook([("Sheet1", np.vstack(FOUR).tolist())]),
    "a sheet of pandas": binary(pd.DataFrame(np.vstack(FOUR)).to_excel),
    "sparse": binary(
        lambda f: scipy.io.savemat(
            f, {f"F{i}": scipy.sparse.csc_array(np.array(m, float)) for i, m in enumerate(FOUR)}
        )
    ),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_ordinary_files(form, monkeypatch):
    monkeypatch.setenv("PYTHONWARNINGS", "error")
    assert read(ORDINARY[form], LINES) == FOUR


def test_a_plant_side_by_side(capsys):
    Path("plant").write_bytes(
        workbook(
            [
                (
                    "S",
                    [
                        ["A", None, None, "B", None, "C"],
                        [0, 1, None, 0, None, 1, 0],
                        [300, 0, None, 1, None, 0, 1],
                    ],
                )
            ]
        )
    )
    assert main(["poles", "plant", "--poles=-1,-2"]) == 0
    assert capsys.readouterr().out.split()[-2:] == ["302", "3"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hcat([1,2],[3,4])", [[1, 3], [2, 4]]),
        ("hcat([1 2], [3 4])", [[1, 2, 3, 4]]),
        ("vcat([1,2],[3,4])", [[1], [2], [3], [4]]),
        ("vcat([1 2], [3 4])", [[1, 2], [3, 4]]),
        ("np.vstack([[1,2],[3,4]])", [[1, 2], [3, 4]]),
        ("cbind(c(1,2))", [[1], [2]]),
        ("rbind(t(c(1,2)), c(3,4))", [[1, 2], [3, 4]]),
        ("cat(2, [1; 2], [3; 4])", [[1, 3], [2, 4]]),
        ("A = [7//2 1; 0 1]", [[Rational(7, 2), 1], [0, 1]]),
        ("hcat([7//2, 1])", [[Rational(7, 2)], [1]]),
        ("np.array([[6//2, 1/(2j), 1/2*1j, 1j/2]])", [[3, -I / 2, I / 2, I / 2]]),
        ("{{1/2 I, 1}}", [[I / 2, 1]]),
        ("3/4i 1\n0 1", [[3 * I / 4, 1], [0, 1]]),
        ("<<-1, 2>|<-3, 4>>", [[-1, -3], [2, 4]]),
        ("A<-rbind(c(1,2))", [[1, 2]]),
    ],
)
def test_signs_mean_what_their_language_says(text, expected):
    assert read(text) == [Matrix(expected).tolist()]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("np.array([[1/2j]])", r"may be \(1/2\)j or 1/\(2j\)"),
        ("A = [1/2i 0; 0 1]", "may be"),
        ("A = [1//2im 0; 0 1]", "may be"),
        ("A = [1/2sqrt(3) 0; 0 1]", "may be"),
        ("A = [[2**3j, 0]]", "may be"),
        ("A = [1/2//3 0; 0 1]", "may be"),
        ("np.array([[7//2]])", "rounds down"),
        ("np.array([[7//2], [1]])", "rounds down"),
        ("A = [[7//2, 1], [0, 1]]", "rounds down"),
        ("matrix{{7//2, 1}}", "rounds down"),
        ("np.array([[2^3]])", "no power in Python"),
        ("A = [2^3^2 0; 0 1]", "group"),
        (workbook([("S", [[1, datetime.date(2026, 1, 2)]])]), "B1 of the sheet S.*a date"),
        (workbook([("S", [[1, "=A1/2"]])]), "B1 .*formula without a value"),
        (workbook([("S", FOUR[0])])[:-30], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old format"),
        (ORDINARY["sparse"][:-20], r"damaged.*\(\w*Error: .+\)"),
    ],
    ids=lambda value: str(value)[:24] if isinstance(value, str) else "binary",
)
def test_what_is_in_doubt_is_refused(content, message):
    with pytest.raises(sb.InputError, match=message):
        read(content)


def test_a_stated_condition_must_be_the_problems():
    with pytest.raises(
        sb.InputError, match=r"flag 1 is for \[1, 1\], but its condition is \[2 4\]"
    ):
        read(m2_problem("{1,1}"), LINES)


def test_without_the_extra_it_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"\[xlsx\]"):
        read(ORDINARY["a sheet"])


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("f.m", "F = rand(4, 2)", "MATLAB"),
        ("f.txt", "for k = 1:4\n F{k} = [1 0; 0 k];\nend", "MATLAB"),
        ("f.m", "F = Table[{{1, k}}, {k, 4}]", "Mathematica"),
        ("f.txt", "F = np.random.rand(4, 2)", "Python"),
        ("f.txt", "F = inverse matrix{{1, 0}}", "Macaulay2"),
        ("f.jl", "F = randn(4, 2)", "Julia"),
        ("f.txt", "F <- outer(c(1, 2), c(1, 2))", "R"),
        ("f.txt", "F := RandomMatrix(4, 2);", "Maple"),
        ("f.sage", "F = random_matrix(QQ, 4, 2)", "Sage"),
    ],
)
def test_a_refusal_gives_a_line_in_the_files_language(name, text, language):
    with pytest.raises(sb.InputError, match=rf"line 1: .*\nIn {language}, with .*:\n    \S.*Fs"):
        read(text, LINES, name)


def test_the_line_for_python_writes_a_file_that_is_read():
    with pytest.raises(sb.InputError) as caught:
        read("F = np.random.rand(4, 2)")
    line = str(caught.value).splitlines()[-1].strip()
    subprocess.run([sys.executable, "-c", f"Fs = {FOUR}\n{line}"], check=True)
    assert read(Path("m.json").read_text("utf-8"), LINES) == FOUR


@pytest.mark.parametrize(
    "unit", ["1 2\n", "[]", "[[1,2],[3,4]],", "[", '{"a": [[1, 2]]},', "\n", "1", "word ", " "]
)
def test_far_more_than_the_problem_can_use_is_not_parsed(monkeypatch, unit):
    monkeypatch.delattr(matrices, "_in_text")
    with pytest.raises(sb.LimitError, match=r"can use 64 numbers.*SCHUBERT_MAX_SURPLUS"):
        read("1 " + unit * (25_000_000 // len(unit) if len(unit) < 2 else 200_000), LINES)


def test_long_comments_and_long_numbers_are_no_surplus():
    big = [(np.array(m, object) * (10**3000 + 1)).tolist() for m in FOUR]
    text = "# some words of comment\n" * 50_000 + "\n\n".join(map(rows, big))
    assert read(text, LINES) == big
