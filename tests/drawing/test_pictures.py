from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import schubert as sb
from tests.support import four_lines, osculating

A = sb.Bracket([2, 4, 6], 6)
GAME = sb.checker_game(A, A)


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


@pytest.mark.parametrize("board", list(GAME)[::6])
def test_a_board_shows_its_checkers_and_what_is_critical(board):
    svg = board._repr_svg_()
    circles = [
        (float(c.get("cy")) + 0.5, float(c.get("cx")) + 0.5) for c in elements(svg, "circle")
    ]
    assert circles == [*board.black, *board.red]
    marked = [int(r.get("y")) + 1 for r in elements(svg, "rect") if r.get("y")]
    assert marked == ([board.critical_row] if board.moves else []) + [
        row for row, _ in board.critical_diagonal
    ]
    assert sb.tikz(board).count("circle") == 9


def test_a_game_ends_in_its_product_and_no_boards_overlap():
    svg = sb.draw(GAME, "game.svg")
    assert Path("game.svg").read_text("utf-8") == svg == GAME._repr_svg_()
    assert {t.text for t in elements(svg, "text")} == {"swap", "[2 3 4]", "2[1 3 5]", "[1 2 6]"}
    corners = [g.get("transform")[10:].split(")")[0].split() for g in elements(svg, "g")]
    assert len(corners) == len(GAME)
    assert min(abs(p - q).max() for p, q in combinations(np.array(corners, float), 2)) > 72


def test_a_poset_shows_its_multiplicities():
    texts = [t.text for t in elements(sb.draw(sb.Problem("[2 4 6]^3").poset()), "text")]
    assert {"2", "2[1 3 5]", "2[1 2 3]"} <= set(texts)


def test_empty_and_huge_graphs():
    assert "= 0" in sb.draw(sb.checker_game(sb.Bracket([1, 4], 4), sb.Bracket([2, 3], 4)))
    assert "[1 4]" in sb.draw(sb.Problem("[1 4] [2 3]").poset())
    assert sb.Problem("[7 9 10 11 12 13]^42").poset()._repr_svg_() is None


def test_a_large_game_folds():
    game = sb.checker_game("[3 5 7 8]^2")
    whole, folded = (ElementTree.fromstring(sb.draw(game, fold=fold)) for fold in (False, True))
    assert float(folded.get("width")) < float(whole.get("width")) / 2
    texts = [{t.text for t in svg.iter() if t.text and "[" in t.text} for svg in (whole, folded)]
    assert texts[0] == texts[1]


def test_a_poset_from_the_bottom():
    svg = sb.draw(sb.Problem("[2 4]^4").poset(), from_bottom=True)
    assert {"2[2 4]", "1[1 2]"} <= {t.text for t in elements(svg, "text")}


@pytest.mark.parametrize("subject", [GAME, sb.Problem("[2 4 6]^3").poset()])
def test_tikz_and_pdf(subject):
    svg = sb.draw(subject, "picture.pdf")
    assert Path("picture.pdf").read_bytes().startswith(b"%PDF")
    sb.draw(subject, "picture.tex")
    assert Path("picture.tex").read_text("utf-8") == sb.tikz(subject)
    assert sb.tikz(subject).count(r"\node") == len(elements(svg, "text"))


def test_what_cannot_be_drawn():
    for call in (
        lambda: sb.draw(A),
        lambda: sb.draw(GAME, "game.png"),
        lambda: sb.tikz(A),
        lambda: sb.plot_four_lines(sb.solve("[2 4]^4")),
        lambda: sb.plot_four_lines(sb.solve("[2 4 6]^3")),
    ):
        with pytest.raises(sb.InputError):
            call()


@pytest.mark.parametrize(
    ("flags", "real"), [(osculating(range(4), 4), 2), (four_lines(0), 1), (four_lines(-1), 0)]
)
def test_the_plotted_transversals_meet_the_plotted_lines(flags, real):
    figure = sb.plot_four_lines(sb.solve("[2 4]^4", flags, strict=False), "lines.png")
    lines = [np.vstack([*line.get_data_3d(), [1, 1]]) for line in figure.axes[0].lines]
    gaps = np.array([[abs(np.linalg.det(np.hstack([a, b]))) for a in lines] for b in lines])
    assert len(lines) == 4 + real
    assert gaps[4:, :4].max(initial=0) < 1e-9 < gaps[:4, :4][np.triu_indices(4, 1)].min()
    assert Path("lines.png").read_bytes().startswith(b"\x89PNG")
