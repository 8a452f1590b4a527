import json
import re
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Matrix, Rational

import schubert as sb

PROBLEM = sb.Problem([[2], [2]], n=3)
ROWS = [
    [["1", "0.1"], ["-3", "4"], ["0", "25"]],
    [["1/2", "2-0.5i"], ["0", "1"], ["7", "-1.5"]],
]
CLEAN = [
    Matrix([[1, Rational(1, 10)], [-3, 4], [0, 25]]),
    Matrix([[Rational(1, 2), 2 - I / 2], [0, 1], [7, Rational(-3, 2)]]),
]


def table(separator=" ", between="\n\n", rows=ROWS):
    return between.join("\n".join(separator.join(row) for row in flag) for flag in rows) + "\n"


def nested(opening, closing, prefix="", between=", "):
    def group(items):
        return opening + ", ".join(items) + closing

    return between.join(prefix + group(map(group, flag)) for flag in ROWS)


def read(content, problem=PROBLEM, **options):
    Path("flags").write_bytes(content if isinstance(content, bytes) else content.encode())
    return sb.read_flags("flags", problem, **options)


FORMS = {
    "spaces": table(),
    "aligned": table("   ").replace("\n", " \n  "),
    "no blank line": table(between="\n"),
    "blank lines everywhere": table().replace("\n", "\n\n"),
    "tabs": table("\t"),
    "non-breaking spaces": table("\xa0"),
    "csv": table(","),
    "csv with padding": table(",", "\n,\n").replace("\n", ",\n"),
    "quoted csv": re.sub(r"[^,\n]+", r'"\g<0>"', table(",")),
    "header": "a,b\n" + table(",", "\n"),
    "semicolons and decimal commas": table(";").replace(".", ","),
    "tabs and decimal commas": table("\t").replace(".", ","),
    "spaced complex": table().replace("2-0.5i", "2 - 0.5 * I"),
    "numpy's complex": table().replace("2-0.5i", "(2.0e+00-5.0e-01j)"),
    "comments": "# one\n% two\n" + table(between="  # three\n-- four\n// five\n"),
    "title": "Flags for [2]^2, 19 May 2026\n\n" + table(),
    "problem as title": "[2]^2\n" + table(),
    "labels": "Flag 1\n" + table(between="\nflag 2:\n"),
    "json": json.dumps(ROWS),
    "json with numbers": json.dumps(ROWS).replace('"0.1"', "0.1").replace('"25"', "2.5e1"),
    "json with pairs": json.dumps(ROWS).replace('"2-0.5i"', "[2, -0.5]"),
    "json with parts": json.dumps(ROWS).replace('"2-0.5i"', '{"im": -0.5, "re": 2}'),
    "json object": json.dumps({"note": "x", "flags": ROWS}, indent=2),
    "json by name": json.dumps({"F": ROWS[0], "G": ROWS[1]}),
    "json with comment": "// made by hand\n" + json.dumps(ROWS).replace("]]]", "]],]"),
    "json in a fence": "```json\n" + json.dumps({"flags": ROWS}) + "\n```",
    "json lines": "\n".join(map(json.dumps, ROWS)),
    "python": "[" + nested("[", "]").replace("i", "j") + "]",
    "sympy": "[" + nested("[", "]", "Matrix(", "), ").replace("i]", "*I]") + ")]",
    "mathematica": "{" + nested("{", "}").replace("i", " I") + "}",
    "macaulay2 list": "{" + nested("{", "}", "matrix", ",\n").replace("i}", "*ii}") + "}",
    "macaulay2 names": "-- two\n" + nested("{", "}", "F = matrix ", ";\n").replace("i}", "*ii}"),
    "matlab, changed later": "A = zeros(3, 2); A(1,1) = 10; A(1,2) = 1; A(2,1) = -30; A(2,2) = 40\n"
    "A(3,2) = 250; A = A / 10;\n%{\nA = eye(3)\n%}\nB = [1/2 0 7; 2+0.5i ...\n 1 -1.5]';",
    "matlab in blocks": "F{1} = [[1; -3] [.1; 4]; 0 25]\nF{2} = [1/2, 2-.5i; [0 1]; 7 -1.5]",
    "matlab's display": "F(:,:,1) =\n\n 1.0e+01 *\n\n Column 1\n\n0.1\n-0.3\n0\n\n Column 2\n\n"
    "0.01\n0.4\n2.5\n\nF(:,:,2) =\n\n 0.5 + 0.0i  2.0 - 0.5i\n 0 1\n 7 -1.5\n",
    "julia": "julia> F = [1 1//10; -3 4; 0 25]\n3×2 Matrix{Rational{Int64}}:\n 1 1//10\n"
    " -3 4\n 0 25"
    "\n\njulia> G = ComplexF64[1//2 2-0.5im\n 0 1\n 7 -1.5];",
    "r": "F <- matrix(c(1, -3, 0, 0.1, 4, 25), nrow = 3)\n"
    "G <- rbind(c(1/2, 2-0.5i), c(0, 1), c(7, -1.5))",
    "maple": "restart: with(LinearAlgebra):\nF := <<1, -3, 0>|<0.1, 4, 25>>:\n"
    "G := Matrix(3, 2, [1/2, 2-I/2, 0, 1, 7, -1.5]):",
    "sage's print": "[ 1 1/10]\n[-3 4]\n[ 0 25]\n\n[1/2 -1/2*I + 2]\n[0 1]\n[7 -3/2]",
    "a script that lists them": "import numpy as np\nn = 3\n"
    "M = np.array([[1, -3, 0], [.1, 4, 25]])\n"
    "G = np.array([[.5, 2-.5j], [0, 1], [7, -1.5]], dtype=complex)\nflags = [M.T, G]\nprint(flags)",
    "latex": "\\[ F_{1} = \\frac{1}{10}\\begin{pmatrix} 10 & 1 \\\\ -30 & 40 \\\\ 0 & 250 "
    "\\end{pmatrix}, \\quad\nF_2 = \\left[\\begin{array}{rrr} \\frac12 & 0 & 7 \\\\\n"
    "2 - \\frac{i}{2} & 1 & -1.5 \\end{array}\\right]^{T}. \\]",
    "decorated titles": "=== Flag 1 ===\n" + table(between="\n**Flags at 0, 1, 2**\n"),
    "indented by tabs": "\t" + table("\t").replace("\n", "\n\t"),
    "titles with values": "Flag at t = 0\n" + table(between="\nFlag 2, for the condition [2]\n"),
    "labels in a column": "flag,row,a,b\n"
    + "".join(f"{c},{i},{','.join(ROWS[c][i])}\n" for i in range(3) for c in range(2)),
    "matlab": "A = [1 0.1; -3 4; 0 25];\nB = [1/2, 2-0.5i; 0, 1; 7, -1.5];",
}


@pytest.mark.parametrize("name", FORMS)
def test_forms(name):
    assert read(FORMS[name]) == CLEAN


@pytest.mark.parametrize("name", ["spaces", "csv", "json", "macaulay2 list"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(name, ending, encoding):
    assert read(("Drapeaux réels\n" + FORMS[name]).replace("\n", ending).encode(encoding)) == CLEAN


def test_without_a_problem_blank_lines_part_the_flags():
    assert read(table(), None) == CLEAN


@pytest.mark.parametrize("between", ["\n", "\n\n"])
def test_by_rows(between):
    text = table(between=between, rows=[list(zip(*flag)) for flag in ROWS])
    assert read(text, rows=True) == CLEAN
    with pytest.raises(sb.InputError, match="rows"):
        read(text)


def test_numpy_files():
    flags = sb.random_flags(PROBLEM, seed=0)
    np.save("stack.npy", flags)
    np.save("table.npy", np.vstack(flags))
    np.savez("several.npz", *flags)
    np.savez("named.npz", other=np.arange(3), flags=flags)
    for name in ("stack.npy", "table.npy", "several.npz", "named.npz"):
        assert np.array_equal(np.array(sb.read_flags(name, PROBLEM), complex), flags)
    np.save("objects.npy", np.array([sympy.eye(3)] * 2, dtype=object))
    with pytest.raises(sb.InputError, match="pickled"):
        sb.read_flags("objects.npy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("only words", "no matrix"),
        (b"\x89PNG\0\0\1\2\3\4\5\6\7", "not text"),
        (table().replace("25", "2S"), "line 3: .*'2S'"),
        (table().replace("25", "NaN"), "line 3: .*'NaN'"),
        (table().replace("1 0.1", "NaN NaN"), "line 1: .*'NaN'"),
        (table().replace("25", "25 1"), "row 3 of flag 1 has 3 entries"),
        (table(",").replace("-3", ""), "line 2: entry 1 is empty"),
        (table().replace(".", ","), "line 1: .*decimal commas"),
        (table(";").replace("25", "1,025"), "line 3: .*thousands"),
        (table(",").replace("-3", "(3)"), "line 2: .*write a sign"),
        (table(",").replace("-3", "#DIV/0!"), "line 2: .*'#DIV/0!'"),
        (table(",").replace("-3", "about 3"), "line 2: .*'about 3'"),
        ("a,b,flag\n1,0,1\n0,1,1", "expected 2 flags of 3 rows each.*2 rows"),
        ("flag,a,b\n0.5,0,1\n0.7,1,1", "column 'flag' must give each row"),
        (table(between="\n") + "1 1", "expected 2 flags of 3 rows each.*7 rows"),
        (table().replace("-3 4", "10 1").replace("0 25", "0 0"), "flag 1 has the wrong rank"),
        (json.dumps(ROWS)[:-9], "cut short"),
        (json.dumps({"flags": ROWS})[:-9], "cut short"),
        (json.dumps(ROWS).replace('"4"', "NaN"), "matrix 1, row 2, column 2"),
        (json.dumps(ROWS).replace('"4"', "true"), "matrix 1, row 2, column 2"),
        (json.dumps(ROWS * 2), "expected 2 flags.*got 4"),
        (nested("{", "}", "F = inverse matrix", "\n"), "line 1: cannot read 'inverse'"),
        (nested("[", "]", "", ".inv()\n"), "line 1: cannot read '.'"),
        (nested("[", "]", "matrix(GF(7), ", ")\n") + ")", "line 1: cannot read 'GF'"),
        (nested("[", "]", "np.array(", ", dtype=int)\n") + ")", "line 1: .*would change"),
        (nested("[", "]", "matrix(QQ, 2, 3, ", ")\n") + ")", "line 1: .*3 by 2"),
        (nested("[", "]", "2 * ", "\n"), "line 1: Python would"),
        (nested("{", "}", "", " // Inverse\n"), "line 1: cannot read 'Inverse'"),
        ("3×2 Matrix{Int64}:\n1 0\n0 1\n\n1 0\n0 1\n1 1\n2 2", "line 2: .*said to be 3 by 2"),
        (table() + "\n1.0e+02 *", "line 9: .*no matrix follows"),
        ("All times 100\n" + table(), "line 1: .*factor"),
        ("%{\n" + table(), "line 1: .*never closed"),
        ("[[Rational()]]", "line 1"),
        ("[" * 100_000, "nested too deeply"),
        ("A = [1 1]\n" + "A = [A A; A A]\n" * 30, "limit"),
        ("1 0\n0 1\n\n2 1\n1 3", "add a row of ones"),
    ],
)
def test_errors_name_their_cause(text, message):
    with pytest.raises(sb.InputError, match=message):
        read(text)


PIECES = [*'0123-./ ,;\t\n\n[]{}()"#ij=:|', "matrix", "flag ", '"flags"', "1e400", "\r", "\ufeff"]


@settings(max_examples=600)
@given(
    st.sampled_from(["", *FORMS.values()]),
    st.integers(0, 90),
    st.integers(0, 5),
    st.lists(st.sampled_from(PIECES)).map("".join) | st.text(),
    st.booleans(),
)
def test_any_text_gives_flags_or_our_error(form, at, cut, insert, rows):
    try:
        flags = read(form[:at] + insert + form[at + cut :], rows=rows)
    except sb.InputError:
        return
    assert [flag.rows for flag in flags] == [3, 3]


@pytest.mark.parametrize(("rows", "setting"), [(False, "without"), (True, "with")])
def test_the_error_for_transposed_flags_names_the_option(rows, setting):
    matrices = ROWS if rows else [list(zip(*matrix)) for matrix in ROWS]
    text = "\n\n".join("\n".join(map(" ".join, matrix)) for matrix in matrices)
    with pytest.raises(sb.InputError, match=f"; {setting} --rows or rows=True, its"):
        read(text, rows=rows)
    assert read(text, rows=not rows) == CLEAN
