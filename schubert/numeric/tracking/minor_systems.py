"""The conditions as a square system in the lambdified minors, in doubles or in mpmath.

Each equation is det(A N⁻¹ Y) for a random k by n matrix A that takes just enough of its rows
from one corner's block. By Cauchy-Binet that is a random combination of the Plücker coordinates
that the condition makes vanish, and it is linear in the minors of Y.
"""

from __future__ import annotations

from contextlib import nullcontext
from itertools import combinations
from typing import Any

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket, corners
from schubert.combinatorics.games.patterns import Pattern
from schubert.numeric.arithmetic import multiprecision
from schubert.numeric.kernel.systems import probe
from schubert.numeric.tracking import charts
from schubert.numeric.tracking.paths import Conditions
from schubert.symbolic.lambdified import lambdified_minors

__all__ = ["MinorChart", "MinorCoordinates", "MinorSystem", "mixers"]


class MinorSystem:
    """The coefficients of the equations: in doubles, or to the precision of an mpmath `context`."""

    def __init__(self, conditions: Conditions, context: Any = None) -> None:
        self.context = context
        k, n = conditions.brackets[0].k, conditions.brackets[0].n
        self.index = {alpha: i for i, alpha in enumerate(combinations(range(n), k))}
        exact = conditions.exact if context else None
        ends = [conditions.inverses]
        if conditions.targets is not None:
            ends.append(exact.inverses_in(context) if exact else conditions.targets)
        rng = np.random.default_rng([k, n, conditions.attempt])
        minors = lambdified_minors(Pattern(("*" * n,) * k)).values
        with self.arithmetic():
            used = [i for i, omega in enumerate(conditions.brackets) if omega.codimension]
            mixed = [self.numbers(mixers(conditions.brackets[i], rng)) for i in used]
            start, *target = (
                np.concatenate([a @ b for a, b in zip(mixed, self.numbers(end[used]))])
                for end in ends
            )
            # The coefficients are polynomials in s = 1 - t, of degree k if the flags move.
            samples = (
                [target[0] + s * (start - target[0]) for s in range(k + 1)] if target else [start]
            )
            values = [np.array([minors(*a.ravel().tolist()) for a in sample]) for sample in samples]
            if conditions.forms is not None:
                first = self.numbers(conditions.forms[0])
                last = self.numbers(exact.forms_in(context) if exact else conditions.forms[1])
                sizes = [omega.codimension for omega in conditions.brackets]
                for s, value in enumerate(values):
                    value[np.repeat(sizes, sizes) == 1] = last + s * (first - last)
            self._powers = _interpolate(values)
        self._latest: tuple[Any, np.ndarray, np.ndarray | None] | None = None

    def arithmetic(self) -> Any:
        """The `with` block in which to compute with this system's numbers."""
        return multiprecision.gmpy_precision(self.context) if self.context else nullcontext()

    def numbers(self, values: Any) -> Any:
        """Values in the numbers of this system's linear algebra."""
        return multiprecision.to_gmpy(values) if self.context else np.asarray(values, np.complex128)

    def coefficients(self, s: Any) -> tuple[np.ndarray, np.ndarray | None]:
        """The matrix that takes the minors to the equations at s, and its derivative in s."""
        if len(self._powers) == 1:
            return self._powers[0], None
        if self._latest is None or self._latest[0] != s:
            value, rate = self._powers[-1] * s + self._powers[-2], self._powers[-1]
            for power in self._powers[-3::-1]:
                value, rate = value * s + power, rate * s + value
            self._latest = s, value, rate
        return self._latest[1:]


class MinorChart:
    """A chart, given by a pattern of `charts.fit` and its links, on the lambdified minors."""

    def __init__(self, pattern: np.ndarray, links: np.ndarray) -> None:
        self.links = links
        self.variables = tuple(np.nonzero(pattern.T == charts.VARIABLE))
        entries = pattern.copy()
        entries[links[:, 1], links[:, 0]] = charts.VARIABLE
        if len(links) == 0:  # one function serves every chart of the Grassmannian
            entries[:] = charts.VARIABLE
        support = Pattern(tuple(column.tobytes().decode() for column in entries))
        self._minors = lambdified_minors(support)
        self._entries = [(i - 1, j - 1) for i, j in support.variables]

    def newton(
        self, system: MinorSystem, x: np.ndarray, s: Any
    ) -> tuple[np.ndarray | None, np.ndarray]:
        """Newton's correction, the tangent in t and the solved probe, or None; and Y's norms.

        As in the kernel, each variable is in units of its column's norm.
        """
        y = charts.linked(x, 1 - s, self.links)
        norms = np.array([charts.column_norm2(y, j) ** 0.5 for j in range(y.shape[1])])
        minors, partials = self._minors.derivatives(*(y[entry] for entry in self._entries))
        with system.arithmetic():
            matrix = self._linearise(system, minors, partials, *map(system.numbers, (x, s, norms)))
            if system.context is None:
                return _solve_in_doubles(matrix), norms
            solved = multiprecision.solve(matrix)
        return (None if solved is None else multiprecision.from_gmpy(solved, system.context)), norms

    def _linearise(
        self,
        system: MinorSystem,
        minors: Any,
        partials: Any,
        x: np.ndarray,
        s: Any,
        norms: np.ndarray,
    ) -> np.ndarray:
        columns = [system.index[alpha] for alpha in self._minors.rows]
        matrix, rate = system.coefficients(s)
        matrix, minors = matrix[:, columns], system.numbers(minors)
        variables, links = list(zip(*self.variables)), self.links.tolist()
        needed = {*variables, *((link[0], link[1]) for link in links)}
        gradients = {
            entry: matrix[:, support] @ system.numbers(partial)
            for entry, support, partial in zip(self._entries, self._minors.support, partials)
            if entry in needed
        }
        values = matrix @ minors
        motion = values * 0 if rate is None else rate[:, columns] @ minors
        jacobian = {entry: gradients[entry] for entry in variables}
        for i, j, source_row, source_column, constant, slope in links:
            source = source_row, source_column
            motion = motion - gradients[i, j] * (x[source] * slope)
            if source in jacobian:
                jacobian[source] = jacobian[source] + gradients[i, j] * (constant + slope * (1 - s))
        scaled = [jacobian[i, j] * norms[j] for i, j in variables]
        errors = system.numbers(probe(len(values))) * norms.prod()
        return np.array([*scaled, values, motion, errors]).T


class MinorCoordinates:
    """See `mpmath.Coordinates`. The systems are `known` by their precision."""

    def __init__(
        self, conditions: Conditions, known: dict[int, Any], atlas: charts.Atlas, family: int
    ) -> None:
        self.conditions, self._known, self.atlas, self.family = conditions, known, atlas, family
        self.swap = False

    def enter(self, plane: np.ndarray, s: Any) -> np.ndarray:
        """See `mpmath.Coordinates`."""
        t, self.x = 1 - s, plane * 0
        pattern = charts.fit(plane, t, self.atlas, self.family, True, self.x)
        self.chart = MinorChart(pattern, charts.links_of(self.atlas, self.family, t))
        self.swap = charts.is_swap(self.atlas, self.family, t)
        return self.x[self.chart.variables]

    def plane(self, values: np.ndarray, s: Any, context: Any) -> np.ndarray:
        """See `mpmath.Coordinates`."""
        y = charts.linked(self._matrix(values, context), 1 - s, self.chart.links)
        charts.orthonormalise(y)
        return y

    def newton(self, values: np.ndarray, s: Any) -> tuple[np.ndarray | None, Any, np.ndarray]:
        """See `mpmath.Coordinates`."""
        if s.context.prec not in self._known:
            self._known[s.context.prec] = MinorSystem(self.conditions, s.context)
        system = self._known[s.context.prec]
        solved, norms = self.chart.newton(system, self._matrix(values, s.context), s)
        return solved, norms[self.chart.variables[1]], norms

    def _matrix(self, values: np.ndarray, context: Any) -> np.ndarray:
        x = multiprecision.to_mpmath(self.x, context)
        x[self.chart.variables] = values
        return x


def _solve_in_doubles(augmented: np.ndarray) -> np.ndarray | None:
    try:
        return np.linalg.solve(augmented[:, :-3], augmented[:, -3:]).T
    except np.linalg.LinAlgError:
        return None


def mixers(omega: Bracket, rng: np.random.Generator) -> np.ndarray:
    """The |ω| random matrices A of the equations det(A N⁻¹ Y) = 0."""
    k, n = omega.k, omega.n
    result, spent, pivots = [], 0, 0
    for i, entry in corners(omega):
        height, rank = n - entry, k - i
        for _ in range((height - spent - (rank - pivots)) * i):
            mixer = rng.standard_normal((k, 2 * n)).view(np.complex128)
            mixer[: rank + 1, :entry] = 0
            mixer = np.linalg.qr(mixer.T)[0].T
            mixer[: rank + 1, :entry] = 0
            result.append(mixer)
        spent, pivots = height, rank
    return np.array(result)


def _interpolate(values: list[np.ndarray]) -> list[np.ndarray]:
    """The coefficients of the polynomial that takes these values at 0, 1, 2, ..."""
    c = list(values)
    for order in range(1, len(c)):
        for i in range(len(c) - 1, order - 1, -1):
            c[i] = (c[i] - c[i - 1]) / order
    for node in range(len(c) - 2, 0, -1):
        for i in range(node, len(c) - 1):
            c[i] = c[i] - c[i + 1] * node
    return c
