"""The exact check that each root of an eliminant gives a solution, and a different one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import combinations
from operator import ge

import numpy as np
from flint import fmpz_poly

from schubert.combinatorics.minors.laplace import maximal_minors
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
    for omega, flag, used in zip(instance.problem.conditions, instance.exact, instance.used):
        rows = [
            [QQ_I(*(QQ(*x.as_integer_ratio()) for x in rational_parts(z) or ())) for z in row]
            for row in flag[:, : used.shape[1]]
        ]
        # Reducing [N | I] leaves on the right the inverse of N, completed by unit vectors.
        joined = DomainMatrix(rows, used.shape, QQ_I).hstack(DomainMatrix.eye(n, QQ_I).to_dense())
        inverse = joined.rref()[0][:, used.shape[1] :].to_list()
        for chosen in (r for r in combinations(range(n), k) if any(map(ge, r, omega))):
            minors = {
                r: QQ_I.convert(z) for r, z in maximal_minors([inverse[i] for i in chosen]).items()
            }
            for part in ({r: z.x for r, z in minors.items()}, {r: z.y for r, z in minors.items()}):
                scale = math.lcm(*(int(x.denominator) for x in part.values()))
                forms += [{r: int(x * scale) for r, x in part.items()}] * any(part.values())
    return forms
