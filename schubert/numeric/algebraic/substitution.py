"""The exact check that each root of an eliminant gives a solution, and a different one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np
from flint import fmpz_poly

from schubert.combinatorics.minors.laplace import maximal_minors
from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.numeric.arithmetic.exact import rational_parts
from schubert.numeric.instances.instance import Instance

__all__ = ["solves"]


def solves(
    instance: Instance,
    basis: np.ndarray,
    weights: list[int],
    eliminant: list[int],
    numerators: list[list[int]],
    denominator: list[int],
) -> bool:
    """Whether a `Representation` is true. Polynomials are coefficients from the constant up."""
    k, f, below = instance.problem.k, fmpz_poly(eliminant), fmpz_poly(denominator)
    above = list(map(fmpz_poly, numerators))

    def vanishes(terms: Iterable[fmpz_poly]) -> bool:
        return bool(divmod(sum(terms, fmpz_poly()), f)[1] == 0)  # f is primitive

    distinct = f.gcd(f.derivative() * below).degree() == 0
    if not (
        distinct
        and vanishes([*(w * g for w, g in zip(weights, above)), below * fmpz_poly([0, -1])])
    ):
        return False
    others = len(basis) - k
    columns = [
        [below * int(i == j) for i in range(k)] + above[j * others : (j + 1) * others]
        for j in range(k)
    ]
    plane = [[sum(int(u) * z for u, z in zip(row, column)) for row in basis] for column in columns]
    if (form := instance.model.shown_form) is not None:
        pairs = combinations_with_replacement(plane, 2)
        signs = form.sum(axis=1).tolist()
        if not all(vanishes(map(math.prod, zip(signs, x, y[::-1]))) for x, y in pairs):
            return False
    coordinates = maximal_minors(plane)
    return all(
        vanishes(c * coordinates[rows] for rows, c in form.items() if rows in coordinates)
        for form in _forms(instance)
    )


def _forms(instance: Instance) -> list[dict[tuple[int, ...], int]]:
    """Integer forms in the Plücker coordinates: the real and imaginary parts of the conditions."""
    from sympy import QQ, QQ_I
    from sympy.polys.matrices import DomainMatrix

    k, n, forms = instance.problem.k, instance.problem.n, []
    for form in instance.exact_forms.values():
        parts = zip(*(rational_parts(c) or () for c in form.terms.values()))
        forms += [dict(zip(form.terms, _integers(part))) for part in parts]
    for c in instance.flagged:
        omega, flag, used = instance.problem.conditions[c], instance.exact[c], instance.used[c]
        rows = [
            [QQ_I(*(QQ(*x.as_integer_ratio()) for x in rational_parts(z) or ())) for z in row]
            for row in flag[:, : used.shape[1]]
        ]
        # Reducing [N | I] leaves on the right the inverse of N, completed by unit vectors.
        joined = DomainMatrix(rows, used.shape, QQ_I).hstack(DomainMatrix.eye(n, QQ_I).to_dense())
        inverse = joined.rref()[0][:, used.shape[1] :].to_list()
        if is_real := not any(z.y for row in inverse for z in row):  # integers are far quicker
            inverse = [_integers([z.x for z in row]) for row in inverse]
        bounds = [(i - 1, j) for _, j, i in incidences(omega)]
        for chosen in (r for r in combinations(range(n), k) if any(r[i] >= j for i, j in bounds)):
            minors = maximal_minors([inverse[i] for i in chosen])
            values = list(minors.values() if is_real else map(QQ_I.convert, minors.values()))
            halves = [values] if is_real else [[z.x for z in values], [z.y for z in values]]
            forms += [dict(zip(minors, _integers(part))) for part in halves if any(part)]
    return forms


def _integers(values: Sequence[Fraction | int]) -> list[int]:
    """Rational numbers, times their common denominator."""
    scale = math.lcm(*(int(x.denominator) for x in values))
    return [int(x * scale) for x in values]
