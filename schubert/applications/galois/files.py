"""Saved certificates of Galois groups. `docs/files.md` is the definition."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

import numpy as np

from schubert.applications.galois.frobenius import Frobenius, long_cycle
from schubert.applications.galois.general_position import is_general_to_all, with_double_point
from schubert.applications.galois.planting import Planting, checked_instance
from schubert.applications.galois.proofs import GaloisProof, Transposition, reduced
from schubert.checks import integer, listed, shown
from schubert.combinatorics.games.forks import FEW, Play, in_order, play
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import as_exact, to_plain
from schubert.numeric.certification.verifier import recheck
from schubert.numeric.execution.pools import Pool
from schubert.numeric.execution.progress import Reporter
from schubert.storage.fields import Document, field, matrix_field
from schubert.storage.numerals import from_plain
from schubert.storage.reader import Reader, claim_of
from schubert.storage.writer import boxes_document, exact_document, head

__all__ = ["galois_document", "read_galois"]

_CLAIMS = "contains_alternating", "is_symmetric"


def galois_document(proof: GaloisProof) -> Document:
    """The document of the evidence."""
    document = head("galois", proof.problem) | {name: getattr(proof, name) for name in _CLAIMS}
    document |= {"seed": proof.seed, "games": [list(map(list, game.pair)) for game in proof.chain]}
    if proof.frobenius:
        solved, found, prime = proof.frobenius
        document["frobenius"] = exact_document(solved, found) | {"prime": prime}
    if proof.transposition is None:
        return document
    planting, others, general = proof.transposition
    double = {"point": _double_point(planting.problem), "position": planting.position}
    double |= {"root": list(planting.root), "parameter": to_plain(planting.parameter)}
    flags = [matrix_field(np.frompyfunc(Fraction, 1, 1)(flag)) for flag in planting.flags]
    document |= {
        "flags": flags,
        "double": double,
        "general": general,
        "digest": others.instance.digest,
    }
    return document | boxes_document(others)


def read_galois(reader: Reader, pool: Pool, progress: Reporter, arb: bool) -> GaloisProof:
    """The evidence, all checked again; or an error if any of it fails."""
    document, problem = reader.document, reader.problem()
    smaller, seed = reduced(problem), document.get("seed")
    chain = _chain(smaller, field(document, "games", list))
    found = _transposition(reader, smaller, pool, progress, arb) if "double" in document else None
    frobenius = _frobenius(smaller, document["frobenius"]) if "frobenius" in document else None
    seed = None if seed is None else integer(seed, "its seed", least=0)
    proof = GaloisProof(problem, chain, found, frobenius, (), seed)
    for name in _CLAIMS:
        if field(document, name, bool) and not getattr(proof, name):
            raise InputError(f'it claims "{name}", but does not prove that for {problem}')
    return proof


def _chain(problem: Problem, pairs: list[object]) -> tuple[Play, ...]:
    chain: list[Play] = []
    has_games = problem.space.has_checker_games and problem.count() > FEW
    conditions = in_order(map(tuple, problem.conditions)) if has_games else ()
    for number, item in enumerate(pairs, 1):
        pair = [tuple(problem.space.read(listed(w, "a bracket"))) for w in listed(item, "a game")]
        if len(pair) != 2 or not Counter(pair) <= Counter(conditions):
            raise InputError(f"its game {number} is not between two conditions of its problem")
        chain.append(play(conditions, (pair[0], pair[1]), problem.n))
        conditions = chain[-1].following
    return tuple(chain)


def _transposition(
    reader: Reader, problem: Problem, pool: Pool, progress: Reporter, arb: bool
) -> Transposition:
    document, count, n = reader.document, problem.count(), problem.n
    double, flags = field(document, "double", dict), list(map(as_exact, reader.flags()))
    if field(double, "point", list) != _double_point(problem):
        raise InputError("its double point must be spanned by the first coordinate vectors")
    are_integers = all(type(z) is Fraction and z.denominator == 1 for f in flags for z in f.flat)
    if [flag.shape for flag in flags] != [(n, n)] * len(problem.conditions) or not are_integers:
        raise InputError(f"it needs an integer {n} by {n} flag for each condition of {problem}")
    position = integer(field(double, "position"), "the position of the turned flag", least=0)
    root = [integer(x, "an entry of the root") for x in field(double, "root", list)]
    if position >= len(flags) or len(root) != 2:
        raise InputError("it is damaged: it must turn one of its flags by a root of two entries")
    flags = [np.frompyfunc(int, 1, 1)(flag) for flag in flags]
    parameter = from_plain(field(double, "parameter"))
    planting = Planting(problem, flags, position, (root[0], root[1]), parameter)
    proof = recheck(claim_of(checked_instance(planting), document), pool, progress, arb)
    if proof.distinct.sum() != count - 2:
        raise InputError(
            f"its boxes prove {proof.distinct.sum()} simple solutions, and not {count - 2}"
        )
    if (general := document.get("general")) is not None:
        general, planes = (
            integer(general, "its general solution", least=0),
            with_double_point(proof),
        )
        if general >= count - 2 or not is_general_to_all(problem.space, planes, general):
            raise InputError("the solution that it names is not proved general to the others")
    if field(document, "digest", str) != proof.instance.digest:  # columns that no condition uses
        raise InputError("its flags were changed after it was saved")
    return Transposition(planting, proof, general)


def _frobenius(problem: Problem, document: object) -> Frobenius:
    reader, prime = Reader(document), integer(field(document, "prime"), "its prime", least=2)
    are_rational = all(type(z) is Fraction for flag in reader.flags() for z in as_exact(flag).flat)
    if reader.problem() != problem or not are_rational:
        raise InputError(f"its eliminant is not that of rational flags for {problem}")
    solved, found = reader.exact()
    if not long_cycle(found.eliminant, prime):
        raise InputError(f"its eliminant shows nothing modulo {shown(prime)}")
    return Frobenius(solved, found, prime)


def _double_point(problem: Problem) -> list[list[int]]:
    return np.eye(problem.n, problem.k, dtype=int).tolist()
