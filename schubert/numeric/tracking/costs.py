"""What work on the lambdified minors costs. This needs no SymPy, so it can be asked first."""

from __future__ import annotations

from math import comb

__all__ = ["laplace_terms", "operations"]


def laplace_terms(k: int, n: int) -> int:
    """The size of the lambdified minors of Gr(k, n)."""
    return k * sum(j * comb(n, j) for j in range(k + 1))


def operations(k: int, n: int) -> int:
    """About how many multiplications one evaluation in Gr(k, n) takes."""
    m = k * (n - k)
    return 200 + m**3 // 2 + m * m * comb(n - 1, k - 1) + k * sum(comb(n, j) for j in range(k + 1))
