"""The Schubert problems into which a Wronskian with repeated roots falls.

The Wronskian of a space V vanishes at t to the order |μ|, where μ is the Schubert cell of V for the
flag that osculates at t. So the solutions for a root of the order m are those of one problem for
each partition μ of m. A solution has f^μ times the multiplicity that it has there, where f^μ counts
the standard tableaux. That is 1 if m ≤ 2, so such roots stay among the linear forms.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import comb, prod
from typing import NamedTuple

import numpy as np
import sympy

from schubert.checks import limits
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.rules.young import number_of_tableaux, shapes_in_box
from schubert.errors import InputError
from schubert.numeric.arithmetic.aliases import Objects
from schubert.numeric.arithmetic.balls import enclose_well
from schubert.numeric.arithmetic.exact import Exact, exact, fold
from schubert.numeric.arithmetic.expressions import to_sympy
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.wronskians import Wronskian, power

__all__ = ["Stratum", "polynomial_of", "squarefree_factors", "strata"]


class Stratum(NamedTuple):
    """An instance whose solutions count with a `weight` among those of a Wronskian."""

    instance: Instance
    weight: int


def polynomial_of(wronskian: Wronskian) -> sympy.Poly:
    """Return a Wronskian's monic polynomial."""
    falling = list(map(to_sympy, reversed(wronskian.coefficients)))
    return sympy.Poly(falling, sympy.Symbol(wronskian.symbol))


@lru_cache(maxsize=16)
def squarefree_factors(wronskian: Wronskian) -> list[tuple[sympy.Poly, int]]:
    """Return, for each order that a root has, the monic polynomial with the roots of that order."""
    f = polynomial_of(wronskian)
    f = sympy.Poly(f.as_expr(), f.gen, extension=True) if f.domain.is_EX else f
    return [(factor.monic(), order) for factor, order in f.to_field().sqf_list()[1]]


def strata(wronskian: Wronskian) -> list[Stratum]:
    """Return the strata that have solutions; or none, if no root has an order above 2."""
    if wronskian.step != 0 or all(order < 3 for _, order in squarefree_factors(wronskian)):
        return []
    cell, factors = wronskian.cell, squarefree_factors(wronskian)
    k, n, degree = cell.k, cell.n, len(wronskian.coefficients) - 1
    roots = [(t, order) for factor, order in factors if order > 2 for t in _roots(factor)]
    flags = [_osculating(t, n) for t, _ in roots]
    choices = [list(shapes_in_box(order, k, n - k)) for _, order in roots]
    limits.enforce("conditions", prod(map(len, choices)), "the repeated roots make {} problems")
    rest = prod((f**order for f, order in factors if order < 3), start=factors[0][0].one)
    forms = [cell.form(weights, Fraction(0)) for weights in _remainders(rest, degree)]
    found = []
    for shapes in product(*choices):
        conditions = (Bracket.from_partition(shape, k, n) for shape in shapes)
        instance = cell.instance(forms, list(zip(conditions, flags)))
        if instance.problem.count():
            found.append(Stratum(instance, prod(map(number_of_tableaux, shapes))))
    total = sum(instance.problem.count() * weight for instance, weight in found)
    assert total == number_of_tableaux(cell.shape)
    return found


def _roots(factor: sympy.Poly) -> list[Exact]:
    """Return a squarefree polynomial's roots, in an order that depends on their values alone."""
    if all(c.is_Rational for c in factor.all_coeffs()):
        roots = sympy.Poly(factor.as_expr(), factor.gen).all_roots()
    else:
        roots = list(sympy.roots(factor, cubics=False, quartics=False))
    if len(roots) < factor.degree():
        raise InputError(
            f"the roots of the repeated factor {factor.as_expr()} cannot be written exactly; a "
            "factor of an order above 2 must have rational coefficients, or split into quadratics"
        )
    numbers = list(map(exact, roots))
    # Along a line in no special direction, no two roots are at the same place.
    return sorted(numbers, key=lambda t: (enclose_well(t) * complex(1, -0.0123456789)).real.mid())


def _osculating(t: Exact, n: int) -> Objects:
    """Return the flag whose column j is the j-th derivative of (1, t, t², ...), over j!."""
    flag = np.full((n, n), Fraction(0))
    for i, j in zip(*np.tril_indices(n)):
        flag[i, j] = fold("mul", (Fraction(comb(i, j)), power(t, int(i - j))))
    return flag


def _remainders(modulus: sympy.Poly, degree: int) -> Iterator[dict[int, Exact]]:
    """Yield the linear forms that give a polynomial's remainder, by the powers of its terms."""
    u = sympy.Poly(modulus.gen, modulus.gen)
    remainders = [(u**j).rem(modulus) for j in range(degree + 1)]
    for i in range(modulus.degree()):
        yield {j: exact(r.nth(i)) for j, r in enumerate(remainders)}
