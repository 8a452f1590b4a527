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
        ("flag,row,a,b\n1,1,1,0", "column 'flag'"),
        (table(between="\n") + "1 1", "expected 2 flags of 3 rows each.*7 rows"),
        (table().replace("-3 4", "10 1").replace("0 25", "0 0"), "flag 1 has the wrong rank"),
        (json.dumps(ROWS)[:-9], "cut short"),
        (json.dumps({"flags": ROWS})[:-9], "cut short"),
        (json.dumps(ROWS).replace('"4"', "NaN"), "matrix 1, row 2, column 2"),
        (json.dumps(ROWS).replace('"4"', "true"), "matrix 1, row 2, column 2"),
        (json.dumps(ROWS * 2), "expected 2 flags.*got 4"),
        (nested("{", "}", "F = transpose matrix", "\n"), "line 1: expected a plain matrix"),
        (nested("[", "]", "", ".T\n"), "cannot read '.T'"),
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
