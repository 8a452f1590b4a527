"""The flags that we save are read back, also once a spreadsheet has saved them again."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main

# Doubles hold these exactly, so that a MAT-file and a spreadsheet do too.
NUMBERS = st.sampled_from([0, 1, 2, 3, -7, Fraction(-3, 8), 1 + 2j, 0.25j])


@st.composite
def flags(draw, least=0):
    n = draw(st.integers(1, 5))
    widths = draw(st.lists(st.integers(least, n), min_size=1, max_size=5).filter(any))
    return [[[draw(NUMBERS) for _ in range(width)] for _ in range(n)] for width in widths]


def entries(matrices):
    return [np.array(m, complex).reshape(np.shape(m)).tolist() for m in matrices]


@pytest.mark.parametrize("ending", ["csv", "json", "npz", "mat"])
def test_flags_of_any_widths(ending):
    @settings(max_examples=12 if ending == "mat" else 200)
    @given(flags())
    def read_back(given):
        sb.save(given, f"f.{ending}")
        assert entries(sb.read_flags(f"f.{ending}")) == entries(given)

    read_back()


def shuffled(table, random):
    return table[random.sample(list(table.columns), len(table.columns))]


def with_remarks(table, random):
    table, words = table.copy(), ["tangent, at t = 0", "", "see [1]", "checked"]
    name = random.choice(["remarks", "Note", "who"])
    cells = [words[(i + 1) % 4] if name != "who" else "Kirwan" for i in range(len(table))]
    table.insert(random.randint(0, len(table.columns)), name, cells)
    return table


CHANGES = [
    lambda table, _: table.astype({"flag": float, "row": float}),
    lambda table, random: table.sample(frac=1, random_state=random.randrange(99)),
    shuffled,
    with_remarks,
]


@settings(max_examples=300)
@given(
    flags(least=1).filter(lambda given: len(given[0]) > 1),
    st.lists(st.sampled_from(CHANGES), unique=True),
    st.sampled_from([",", ";", "\t", "xlsx"]),
    st.booleans(),
    st.randoms(),
)
def test_a_table_as_a_spreadsheet_saves_it_again(given, changes, delimiter, blank, random):
    sb.save(given, "f.csv")
    table = pd.read_csv("f.csv", dtype=str, keep_default_na=False).fillna("")
    for change in changes:
        table = change(table, random)
    if delimiter == "xlsx":
        table.to_excel(name := "again.xlsx", index=False)
    else:
        lines = table.to_csv(sep=delimiter, index=False).splitlines()
        if blank:
            lines.insert(random.randint(2, len(lines)), random.choice(["", delimiter * 3]))
        Path(name := "again.csv").write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    assert entries(sb.read_flags(name)) == entries(given)


def test_the_summary_names_the_remarks_that_were_left_out(capsys):
    given = [sb.osculating_flag(t, 4)[:, : 2 + t % 2] for t in range(4)]
    sb.save(given, "f.csv")
    pd.read_csv("f.csv").assign(remarks="as agreed").to_csv("f.csv")
    assert sb.read_flags("f.csv", "[2 4]^4") == list(map(sympy.Matrix, given))
    assert main(["solve", "[2 4]^4", "--flags", "f.csv"]) == 0
    assert "the column 'remarks'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flag,row,f1\n1.5,1,4\n1.5,2,5\n2.5,1,6\n2.5,2,7", "'flag' must give each row its flag's"),
        ("flag,row,f2,t,f1\n1,1,4,0,1\n1,2,5,0,1", "out of order, and 't' has no number"),
        ("flag,row,f1,f2\n1,1,4,one\n1,2,5,two", "line 2"),
        ("flag,row,f1,f2\n1,1,4,1\n1,2,5", "row 2 of flag 1 has 1 entries"),
        ("flag,row,f1,f2\n1,1,4,1\n1,2,,5", "line 3: entry 3 is empty"),
    ],
)
def test_what_is_refused(text, message):
    Path("f.csv").write_text(text, "utf-8")
    with pytest.raises(sb.InputError, match=message):
        sb.read_flags("f.csv")


@pytest.mark.parametrize("one", ["1.0", "1.", "01", "1E+00", "1.00e0", "\N{FULLWIDTH DIGIT ONE}"])
def test_a_label_counts_by_its_value(one):
    rows = ["flag,row,f1", f"{one},1,5", "1,2,6", f"2,{one},7", "2,2,8"]
    Path("a.csv").write_text("\n".join(rows), "utf-8")
    assert [flag.tolist() for flag in sb.read_flags("a.csv")] == [[[5], [6]], [[7], [8]]]
