"""The maximal minors of a pattern and their derivatives, lambdified once for each pattern.

They do not depend on any flag: by Cauchy-Binet, every Schubert condition is linear in them.
The functions use only + and *, so they run on doubles and on mpmath numbers alike.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from schubert.combinatorics.games.patterns import Pattern
from schubert.combinatorics.minors.laplace import Minors, wedge
from schubert.symbolic.patterns import pattern_matrix

__all__ = ["PatternMinors", "lambdified_minors"]


class PatternMinors(NamedTuple):
    """Functions of the values of `pattern.variables`.

    Attributes
    ----------
    rows : the row sets, counted from 0, of the minors that are not identically zero
    support : for each variable, the indices into `rows` of the minors that depend on it
    values : gives the list of those minors
    derivatives : gives that list, and for each variable the derivatives on its support
    """

    rows: list[tuple[int, ...]]
    support: list[list[int]]
    values: Callable[..., list[Any]]
    derivatives: Callable[..., tuple[list[Any], list[list[Any]]]]


@lru_cache(maxsize=4096)
def lambdified_minors(pattern: Pattern) -> PatternMinors:
    """The minors of a pattern as compiled Python functions.

    >>> minors = lambdified_minors(Pattern(("*10", "*01")))
    >>> minors.rows, minors.values(5, 7)
    ([(0, 1), (0, 2), (1, 2)], [-7, 5, 1])
    """
    x = pattern_matrix(pattern)
    k, program = x.cols, _Program([list(x[:, j]) for j in range(x.cols)])
    variables = [x[i - 1, j - 1] for i, j in pattern.variables]
    minors = program.minors(tuple(range(k)))
    rows = sorted(minors)
    values = program.function(variables, [minors[alpha] for alpha in rows])
    support, partials = [], []
    for i, j in pattern.variables:
        # The derivative of a minor by one of its entries is that entry's cofactor.
        cofactors = program.minors(tuple(c for c in range(k) if c != j - 1))
        terms = {
            index: (-1) ** (alpha.index(i - 1) + j - 1) * cofactors[rest]
            for index, alpha in enumerate(rows)
            if (rest := tuple(row for row in alpha if row != i - 1)) in cofactors
        }
        support.append(list(terms))
        partials.append(list(terms.values()))
    derivatives = program.function(variables, ([minors[alpha] for alpha in rows], partials))
    return PatternMinors(rows, support, values, derivatives)


class _Program:
    """Laplace expansions in which each smaller minor is computed once, under a name."""

    def __init__(self, columns: list[list[sympy.Expr]]) -> None:
        self._columns = columns
        self._assignments: list[tuple[sympy.Symbol, sympy.Expr]] = []
        self._known: dict[tuple[int, ...], Minors] = {(): {(): sympy.S.One}}

    def minors(self, columns: tuple[int, ...]) -> Minors:
        if columns not in self._known:
            smaller = self.minors(columns[:-1])
            self._known[columns] = wedge(smaller, self._columns[columns[-1]], self._named)
        return self._known[columns]

    def function(self, variables: list[sympy.Symbol], result: Any) -> Callable[..., Any]:
        renamed = {x: sympy.Symbol(f"v{i}") for i, x in enumerate(variables)}
        steps = [(name, value.xreplace(renamed)) for name, value in self._assignments]
        return sympy.lambdify(
            list(renamed.values()), result, "math", cse=lambda e: (steps, e), docstring_limit=0
        )

    def _named(self, terms: list[sympy.Expr]) -> sympy.Expr:
        value = sympy.Add(*terms)
        if value.is_number:
            return value
        self._assignments.append((sympy.Symbol(f"m{len(self._assignments)}"), value))
        return self._assignments[-1][0]
