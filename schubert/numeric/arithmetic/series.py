"""Power series in a few variables, cut off past a degree, with any kind of coefficients."""

from __future__ import annotations

from operator import add

from schubert.numeric.arithmetic.aliases import Scalar

__all__ = ["Series"]

Monomial = tuple[int, ...]


class Series:
    """Coefficients by exponent. Series mix with plain numbers in sums and products.

    >>> z = Series.variable(0, count=1, degree=2)
    >>> ((z + 1) * (z + 1) * (z + 1)).terms
    {(2,): 3, (1,): 3, (0,): 1}
    """

    def __init__(self, terms: dict[Monomial, Scalar], count: int, degree: int) -> None:
        self.terms, self.count, self.degree = terms, count, degree

    @classmethod
    def variable(cls, index: int, count: int, degree: int) -> Series:
        """One of `count` variables."""
        return cls({tuple(int(i == index) for i in range(count)): 1}, count, degree)

    def __add__(self, other: Series | Scalar) -> Series:
        terms = dict(self.terms)
        for monomial, coefficient in self._terms_of(other).items():
            terms[monomial] = terms.get(monomial, 0) + coefficient
        return Series(terms, self.count, self.degree)

    def __mul__(self, other: Series | Scalar) -> Series:
        terms: dict[Monomial, Scalar] = {}
        for right, b in self._terms_of(other).items():
            room = self.degree - sum(right)
            for left, a in self.terms.items():
                if sum(left) <= room:
                    monomial = tuple(map(add, left, right))
                    terms[monomial] = terms.get(monomial, 0) + a * b
        return Series(terms, self.count, self.degree)

    def __neg__(self) -> Series:
        return self * -1

    __radd__, __rmul__ = __add__, __mul__

    def _terms_of(self, other: Series | Scalar) -> dict[Monomial, Scalar]:
        return other.terms if isinstance(other, Series) else {(0,) * self.count: other}
