"""The charts that trackers derive from a move's checkers, against its matrix in SymPy."""

import numpy as np
import pytest

import schubert as sb
from benchmarks.answers import projectors
from schubert.numeric.checker.moves import CheckerMoves
from schubert.symbolic.patterns import fixed_basis_matrix, t


@pytest.mark.parametrize("text", ["[2 4]^2", "[2 4 6]^2", "[2 5 7] [3 5 7]", "[2 4 6 8] [3 5 7 8]"])
def test_a_chart_holds_the_symbolic_family(text):
    rng = np.random.default_rng(0)
    moves = [move for *_, move in sb.checker_game(text).edges(data="move") if move.is_tracked]
    assert any(move.swaps for move in moves)
    for move in moves:
        y = fixed_basis_matrix(move)
        values = {x: complex(*rng.normal(size=2)) for x in sorted(y.free_symbols - {t}, key=str)}
        rows = np.argsort([column for _, column in move.child.black])
        at = {s: np.array(y.xreplace({**values, t: s}), complex)[rows] for s in (0, 0.4, 1)}
        for start, best, ends in [(0, False, at), (0, True, [0]), (0.4, True, [0.4])]:
            patch, x = CheckerMoves.fit(None, move, np.linalg.qr(at[start])[0], start, best)
            assert len(x) == len(values)
            for s in ends:
                assert np.allclose(*projectors([patch.matrix(x, s), at[s]]))
