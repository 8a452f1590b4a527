"""The combinatorial figures and formulas of Sottile, Vakil and Verschelde."""

import schubert as sb
from tests.support import brackets


def test_patterns_of_the_four_lines():
    line = sb.Bracket([2, 4], 4)
    stages = {}
    for board in sb.checker_game(line, line):
        stages.setdefault(board.stage, set()).add(" ".join(board.pattern.rows))
    assert stages == {
        0: {"*0 10 0* 01"},
        1: {"*0 10 0* 01"},
        2: {"0* 10 0* 01", "*0 1* 00 01"},
        3: {"0* 10 0* 01", "*0 1* 01 00"},
        4: {"10 0* 0* 01", "** 10 01 00"},
        5: {"10 0* 0* 01", "** 10 01 00"},
        6: {"10 0* 0* 01", "** 10 01 00"},
    }


def test_the_square_of_2_4_6():
    a = sb.Bracket([2, 4, 6], 6)
    assert str(a * a) == "[2 3 4] + 2[1 3 5] + [1 2 6]"


def test_the_poset_of_2_4_6_times_2_5_6_cubed():
    poset = sb.Problem("[2 4 6][2 5 6]^3").poset()
    assert {str(w): (d["multiplicity"], d["solutions"]) for w, d in poset.nodes.items()} == {
        "[2 4 6]": (1, 2),
        "[2 3 5]": (1, 0),
        "[1 3 6]": (1, 1),
        "[1 4 5]": (1, 1),
        "[1 3 4]": (2, 0),
        "[1 2 5]": (2, 1),
        "[1 2 3]": (2, 1),
    }
    assert {f"{a}{b}" for a, b, c in poset.edges(data="multiplicity") if c == 1} == {
        "[2 4 6][2 3 5]",
        "[2 4 6][1 3 6]",
        "[2 4 6][1 4 5]",
        "[2 3 5][1 3 4]",
        "[1 3 6][1 3 4]",
        "[1 3 6][1 2 5]",
        "[1 4 5][1 2 5]",
        "[1 2 5][1 2 3]",
    }


def test_all_nine_cases_occur_and_keep_the_dimension():
    cases, blocked = set(), 0
    for a in brackets(3, 6):
        for b in brackets(3, 6):
            for parent, child, move in sb.checker_game(a, b).edges(data="move"):
                cases.add(move.case)
                blocked += move.case == "bβ" and len(parent.moves) == 1
                assert len(child.pattern.variables) == 9 - a.codimension - b.codimension
                assert not (move.is_tracked and move.case[0] == "a")
    assert cases == {row + column for row in "abc" for column in "αβγ"}
    assert blocked


def test_a_board_prints_its_critical_row_and_diagonal():
    line = sb.Bracket([2, 4], 4)
    board = list(sb.checker_game(line, line))[1]
    assert str(board).splitlines() == ["· · · ●", "· · ● ○ ←", "●╲· · ·", "· ◉╲· ·"]
