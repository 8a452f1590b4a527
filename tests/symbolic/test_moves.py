"""M(t) and X(t): as the paper prints them, and as the homotopy uses them."""

import pytest
import sympy

import schubert as sb

t, x12, x32 = sympy.symbols("t x12 x32")
g11, g12, g21, g22, g31 = sympy.symbols("gamma11 gamma12 gamma21 gamma22 gamma31")
STAY, SWAP = list(sb.checker_game("[2 4]^2"))[1].moves


def moves(text, n):
    return [move for _, _, move in sb.checker_game(text, n=n).edges(data="move")]


def test_the_papers_moving_flag():
    printed = [[g11, g12 * t, 1, 0], [g21, g22, 0, 1], [g31, 1, 0, 0], [1, 0, 0, 0]]
    assert sb.moving_flag(STAY, form="paper").tolist() == printed


def test_the_papers_swap():
    printed = [[x12 * t, x12], [x32, 0], [x32 * t, x32], [0, 1]]
    assert sb.homotopy_matrix(SWAP, form="paper").tolist() == printed


@pytest.mark.parametrize("move", moves("[2 4]^2", 4) + moves("[2 4 6]^2", 6)[::3])
def test_the_product_is_the_homotopy(move):
    n, k = move.parent.n, len(move.parent.red)
    flag = sb.moving_flag(move)
    system = sb.equations(sb.Bracket.from_partition([1], k, n), on=move, expand=False)
    assert (flag * sb.homotopy_matrix(move) - system.plane).expand().is_zero_matrix
    assert sympy.expand(flag.det(method="berkowitz")) in (1, -1)
