"""`certify_galois`, and the certificate of a Galois group that it returns."""

from __future__ import annotations

import os
from typing import NamedTuple

from schubert.api.views import ResultView
from schubert.applications.galois.files import galois_document
from schubert.applications.galois.permutations import written_order
from schubert.applications.galois.proofs import Fibred, GaloisProof, reduced
from schubert.applications.galois.proving import by_counting, by_solving
from schubert.combinatorics.classes.brackets import Bracket, unchecked
from schubert.combinatorics.games.boards import Checkerboard
from schubert.combinatorics.games.forks import FEW, Play
from schubert.combinatorics.problems import Problem, as_problem, problem_on, titled
from schubert.numeric.execution.clusters import Client
from schubert.numeric.execution.progress import Progress
from schubert.numeric.execution.runs import running
from schubert.storage.containers import write_document

__all__ = ["GaloisCertificate", "certify_galois"]

_SHOWN = 6  # games, in a summary
_FEW_FACTORS = 10_000  # solutions, up to which a summary works out an order
_NOT_SOLVED = "only the bound from above is proved; the order needs a solve"
_NO_TRANSPOSITION = "no transposition is proved; that needs an instance to be solved"


class Game(NamedTuple):
    """A problem, the pair that was played, and each fork's board with its children's solutions."""

    problem: Problem
    pair: tuple[Bracket, Bracket]
    forks: tuple[tuple[Checkerboard, int, int], ...]

    def __repr__(self) -> str:
        forks = ", ".join(f"{written_order(a)} + {written_order(b)}" for _, a, b in self.forks)
        return f"{self.pair[0]} against {self.pair[1]} in {self.problem}; forks: {forks or 'none'}"


class GaloisCertificate(ResultView[GaloisProof]):
    """What is proved of a problem's Galois group. False means only that something is not proved.

    Attributes
    ----------
    problem : Problem
        Whose group it is.
    contains_alternating, is_symmetric : bool
        Whether the group is proved to contain the alternating group, and to be the symmetric one.
    is_enriched : bool
        Whether it is proved not to contain the alternating group.
    seed : int or None
        The seed of the solve, if there was one.

    Examples
    --------
    >>> c = certify_galois("[3 5]^6", solve=False)
    >>> c.contains_alternating, c.is_symmetric
    (True, False)
    >>> c.games[0]
    [3 5] against [3 5] in [3 5]^6; forks: 3 + 2
    >>> derksen = certify_galois("[3 4 7 8]^4")
    >>> derksen.is_enriched, derksen.order
    (True, 24)
    """

    def __init__(self, proof: GaloisProof) -> None:
        super().__init__(proof)
        self.problem, self.seed = proof.problem, proof.seed
        self.contains_alternating = proof.contains_alternating
        self.is_symmetric, self.is_enriched = proof.is_symmetric, proof.fibred is not None

    @property
    def order(self) -> int | None:
        """The number of the group's elements if that is proved, and else None."""
        return self._data.order_bound if self._data.has_order else None

    @property
    def order_bound(self) -> int | None:
        """A proved multiple of the order if the group is proved enriched, and else None."""
        return self._data.order_bound if self.is_enriched else None

    @property
    def games(self) -> list[Game]:
        """The chain of checker games that proves most, each with `problem`, `pair` and `forks`.

        A fork is a board, with the numbers of solutions of its larger and its smaller child.
        """
        return list(map(self._game, self._data.chain))

    @property
    def reasons(self) -> list[str]:
        """The reasons why no more is proved; none if the group is proved symmetric."""
        proof, reasons = self._data, []
        if proof.fibred:
            return ["it is enriched"] if proof.has_order else [*(proof.remarks or [_NOT_SOLVED])]
        if not proof.contains_alternating and proof.chain and (last := proof.chain[-1]).forks:
            game, (board, larger, smaller) = self._game(last), self._game(last).forks[-1]
            reasons.append(
                f"no chain of checker games proves it at least alternating: in {game.problem}, "
                f"{game.pair[0]} against {game.pair[1]} comes to a fork at stage {board.stage} "
                f"whose children have {larger} and {smaller} solutions"
            )
        elif not proof.contains_alternating and not self.problem.space.has_checker_games:
            reasons.append(f"{self.problem.space} has no checker game")
        if proof.is_symmetric:
            return []
        return [*reasons, *(proof.remarks or [_NO_TRANSPOSITION])]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `verify` checks again without tracking.

        Parameters
        ----------
        path : path
            The file is compact and binary if it is named `*.npz`, and else JSON.

        Raises
        ------
        InputError
            If it cannot be written.

        Examples
        --------
        >>> import schubert as sb
        >>> certify_galois("[3 5]^6").save("group.json")
        >>> sb.verify("group.json").is_symmetric
        True
        """
        write_document(galois_document(self._data), path)

    def _game(self, play: Play) -> Game:
        space = reduced(self.problem).space
        omega, tau = (unchecked(w, space.ambient) for w in play.pair)
        forks = tuple((Checkerboard(f.stage, f.red), f.larger, f.smaller) for f in play.forks)
        return Game(problem_on(space, map(space.named, play.conditions)), (omega, tau), forks)

    def __repr__(self) -> str:
        proof, count, games = self._data, self.problem.count(), list(map(repr, self.games))
        if len(games) > _SHOWN:
            games[_SHOWN - 2 : -1] = [f"... and {len(games) - _SHOWN + 1} more, then"]
        smaller, is_by_solving = reduced(self.problem), not proof.is_alternating_by_games
        lines = {
            "proved": [_verdict(proof)],
            "reduced": [f"to {titled(smaller)}"] * (smaller.space != self.problem.space),
            "transitive": [f"which on at most {FEW} solutions makes it at least alternating"]
            * (count <= FEW),
            **(_fibration(proof.fibred) if proof.fibred else {}),
            "games": [] if self.is_enriched else games,
            "solved": [_subject(proof.last)] if proof.last else [],
            "primitive": [f"since {proof.primitivity}"] * bool(is_by_solving and proof.primitivity),
            "exchange": [f"by one double solution beside {count - 2} simple"]
            * bool(proof.transposition),
            "why not": [] if proof.has_order else self.reasons,
            "seed": [str(self.seed)] * (self.seed is not None),
        }
        rows = (
            f"  {'' if i else name:<12}{text}"
            for name, texts in lines.items()
            for i, text in enumerate(texts)
        )
        solutions = f"{written_order(count)} solution{'s' * (count != 1)}"
        return "\n".join([f"the Galois group of {self.problem} on {solutions}", *rows])


def _verdict(proof: GaloisProof) -> str:
    """Return the strongest property that is proved of a group."""
    if proof.is_symmetric:
        return "symmetric"
    if proof.fibred:
        return _enriched(proof)
    if proof.contains_alternating:
        return "at least alternating"
    return "only that it is primitive" if proof.is_primitive else "nothing is proved"


def _enriched(proof: GaloisProof) -> str:
    """Return the verdict on an enriched group."""
    words = f"enriched: {'' if proof.has_order else 'a subgroup of '}{proof.bounding_group}"
    if proof.problem.count() > _FEW_FACTORS:
        return words
    order = written_order(proof.order_bound)
    return f"{words}, of order {order}" if proof.has_order else f"{words}, which has order {order}"


def _fibration(fibred: Fibred) -> dict[str, list[str]]:
    """Return the lines of a summary on the smaller problems that bound an enriched group."""
    fibration, base, fibre = fibred
    how, e = "lies in" if fibration.is_dual else "holds", fibration.inner
    blocks = f"{written_order(fibration.blocks)} of {written_order(fibred.block_size)} solutions"
    return {
        "blocks": [blocks] * (fibred.block_size > 1),
        "base": [_subject(base), f"each solution {how} {'one' if e == 1 else e} of these"],
        "fibre": [_subject(fibre)] * (e == 1),
    }


def _subject(proof: GaloisProof) -> str:
    """Name a smaller problem, with what is proved of its group."""
    verdicts = {
        "symmetric": proof.is_symmetric,
        "at least alternating": proof.contains_alternating,
        "enriched": proof.fibred is not None,
        "primitive": proof.is_primitive,
    }
    verdict = next((words for words, is_proved in verdicts.items() if is_proved), "transitive")
    return (
        f"{titled(proof.problem)}, with {written_order(proof.problem.count())} solutions; {verdict}"
    )


def certify_galois(
    problem: Problem | str,
    seed: int | None = None,
    solve: bool = True,
    *,
    workers: int | None = None,
    client: Client | None = None,
    progress: Progress | bool | None = None,
) -> GaloisCertificate:
    """Prove that a problem's Galois group is symmetric, at least alternating, or enriched.

    Parameters
    ----------
    problem : Problem or str
        The conditions, on a Grassmannian, a flag manifold, LG or OG.
    seed : int, optional
        Fixes the instance that is solved.
    solve : bool
        Whether to solve an instance. If not, only checker games are played and fibrations are
        looked for, which is exact and takes about as long as counting. That can show that the
        group is at least alternating, or that it is enriched, with a bound on its order.
    workers : int, optional
        As for `solve`.
    client : dask.distributed.Client, optional
        As for `solve`.
    progress : bool or callable, optional
        As for `solve`.

    Returns
    -------
    GaloisCertificate
        What is proved, and the `reasons` why no more is.

    Raises
    ------
    InputError
        If the problem has no solutions, or asks for curves.

    References
    ----------
    .. [1] R. Vakil, "Schubert induction", Ann. of Math. 164 (2006).
    .. [2] J. Harris, "Galois groups of enumerative problems", Duke Math. J. 46 (1979).

    Examples
    --------
    >>> certify_galois("(1)^6 in LG(3)").is_symmetric
    True
    >>> c = certify_galois("[4 5 6 8]^2 [2 6 7 8]^2 [4 6 7 8]^4")
    >>> c.is_enriched, c.order
    (True, 8)
    """
    problem = as_problem(problem)
    with running(problem, seed, workers=workers, client=client, progress=progress) as run:
        proof = by_counting(problem)
        return GaloisCertificate(by_solving(run, proof) if solve else proof)
