"""Checkerboards, and the moves between them.

A board of Vakil's game has n black checkers, which give the relative position of a fixed flag and a
moving flag, and k red checkers, which give the dimensions in which a k-plane meets the
intersections of their subspaces. A move specializes the moving flag by one step. The board's
variety of planes then degenerates into the varieties of one or two children.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.games.patterns import Pattern, localization_pattern
from schubert.combinatorics.games.positions import read_position
from schubert.combinatorics.rules import moves
from schubert.combinatorics.rules.moves import Red, Step

__all__ = ["Checkerboard", "Move", "red_of", "step_of"]

Square = tuple[int, int]


@dataclass(frozen=True, slots=True, repr=False)
class Checkerboard:
    """A board of a checker game. Rows belong to the moving flag, columns to the fixed flag.

    Boards come from `checker_game` and `from_checkers`. They print with ● for a black checker, ○
    for a red one and ◉ for both; an arrow marks the critical row and ╲ the critical diagonal.

    Attributes
    ----------
    stage : int
        The number of moves since the opening.

    Examples
    --------
    >>> import schubert as sb
    >>> first, *_ = sb.checker_game("[2 4]^2")
    >>> first.red, first.critical_row
    (((2, 4), (4, 2)), 3)
    """

    stage: int
    _red: Red
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        # A solve looks boards up far more often than it makes them.
        object.__setattr__(self, "_hash", hash((self.stage, self._red)))

    def __hash__(self) -> int:
        return self._hash

    @classmethod
    def from_checkers(cls, black: Iterable[Square], red: Iterable[Square]) -> Checkerboard:
        """Return the board with checkers on the given squares.

        Parameters
        ----------
        black, red : iterable of (int, int)
            Their rows and columns, counted from 1.

        Returns
        -------
        Checkerboard
            It equals that board of any game.

        Raises
        ------
        InputError
            If no game has such a board.

        Examples
        --------
        >>> board = Checkerboard.from_checkers([(1, 4), (2, 3), (3, 1), (4, 2)], [(2, 4), (4, 2)])
        >>> board.stage, [move.swaps for move in board.moves]
        (1, [False, True])
        """
        return cls(*read_position(black, red))

    @property
    def n(self) -> int:
        """The number of rows and of columns."""
        return len(self._red)

    @property
    def black(self) -> tuple[Square, ...]:
        """The squares (row, column) of the black checkers."""
        return tuple(enumerate(moves.black_checkers(self.n)[self.stage], 1))

    @property
    def red(self) -> tuple[Square, ...]:
        """The squares (row, column) of the red checkers."""
        return tuple(square for square in enumerate(self._red, 1) if square[1])

    @property
    def critical_row(self) -> int | None:
        """The r whose subspace M_r of the moving flag moves next; None at the end of the game."""
        return self._step.r if self._step else None

    @property
    def critical_diagonal(self) -> tuple[Square, ...]:
        """The squares of the critical diagonal, from the rising black checker down."""
        return self.black[self._step.r :] if self._step else ()

    @property
    def bracket(self) -> Bracket | None:
        """The bracket σ at the end of the game; None before it."""
        return None if self._step else Bracket(moves.rows(self._red), self.n)

    @property
    def pattern(self) -> Pattern:
        """The localization pattern, in the basis of the moving flag."""
        return localization_pattern(moves.black_checkers(self.n)[self.stage], self._red)

    @property
    def moves(self) -> tuple[Move, ...]:
        """The moves from this board: none at the end, else one or two, the stay first."""
        after = moves.children(self._red, self._step) if self._step else ()
        return tuple(Move(self, Checkerboard(self.stage + 1, red)) for red in after)

    @property
    def _step(self) -> Step | None:
        return step_of(self) if self.stage < len(moves.steps(self.n)) else None

    def __repr__(self) -> str:
        return f"<board at stage {self.stage}, red at {' '.join(map(str, self.red))}>"

    def _repr_svg_(self) -> str:
        from schubert.diagrams.boards import board_picture

        return board_picture(self)

    def __str__(self) -> str:
        black, red, diagonal = self.black, self.red, self.critical_diagonal
        lines = []
        for row in range(1, self.n + 1):
            squares = [(row, column) for column in range(1, self.n + 1)]
            line = "".join(
                "·●○◉"[(s in black) + 2 * (s in red)] + " ╲"[s in diagonal] for s in squares
            )
            lines.append(line + "←" if row == self.critical_row else line.rstrip())
        return "\n".join(lines)


@dataclass(frozen=True, slots=True, repr=False)
class Move:
    """An edge of a checker game.

    Attributes
    ----------
    parent, child : Checkerboard
        The move's homotopy runs from the child at t = 0 to the parent at t = 1.

    Examples
    --------
    >>> import schubert as sb
    >>> stay, swap = list(sb.checker_game("[2 4]^2"))[1].moves
    >>> swap.case, swap.swaps, swap.is_tracked
    ('bβ', True, True)
    """

    parent: Checkerboard
    child: Checkerboard

    @property
    def case(self) -> str:
        """The cell of the table of moves, from "aα" to "cγ"."""
        return moves.case(red_of(self.parent), step_of(self.parent))

    @property
    def swaps(self) -> bool:
        """Whether two red checkers exchange rows."""
        before, after, r = red_of(self.parent), red_of(self.child), step_of(self.parent).r
        return before[r - 1] != 0 and before[r:] != after[r:]

    @property
    def is_tracked(self) -> bool:
        """Whether the variety changes; if not, the move is only a change of coordinates."""
        return moves.deforms(red_of(self.parent), step_of(self.parent))

    def __repr__(self) -> str:
        kind = ", swap" * self.swaps + ", tracked" * self.is_tracked
        return f"<move from stage {self.parent.stage}, case {self.case}{kind}>"


def red_of(board: Checkerboard) -> Red:
    """Return a board's red checkers, in the form that `moves` takes."""
    return board._red  # noqa: SLF001


def step_of(board: Checkerboard) -> Step:
    """Return the step that a board takes next; the board must not be the last of its game."""
    return moves.steps(board.n)[board.stage]
