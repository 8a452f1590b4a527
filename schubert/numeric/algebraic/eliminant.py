"""All the solutions of a rational instance as the roots of one polynomial over the integers.

Let θ be a linear form in a chart's coordinates x that separates the solutions. Then f = Π (t - θ_i)
and g = Σ x_i f/(t - θ_i) have rational coefficients, and x = g(θ)/f'(θ) at each solution. This is
Rouillier's rational univariate representation. Its coefficients are recognised from enough digits
of the solutions, and `substitution` then checks it exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, count
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, fmpq_mat, fmpz_poly

from schubert.checks import limits
from schubert.combinatorics.bounds import count_bound
from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.errors import IncompleteError, InputError
from schubert.numeric.algebraic.coordinates import AffineChart, common_chart
from schubert.numeric.algebraic.substitution import solves
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.gaussian import is_rational, to_blocks
from schubert.numeric.certification.arb_test import TOLERANCE
from schubert.numeric.certification.prover import prove
from schubert.numeric.equations.refinement import newton
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.instances.instance import Instance
from schubert.numeric.solved import Solved

__all__ = ["Representation", "estimated_digits", "represent", "verified"]


class Representation(NamedTuple):
    """The coordinates X of a chart, column by column, as `numerators`/`denominator` at θ.

    θ has these `weights` on the coordinates, and runs through the roots of the `eliminant`. Those
    are near the `roots`, which are in the order of the solutions.
    """

    chart: AffineChart
    weights: list[int]
    eliminant: list[int]
    numerators: list[list[int]]
    denominator: list[int]
    roots: list[numbers.Exact]


def estimated_digits(instance: Instance) -> int:
    """About the digits of a coefficient of the eliminant; or an error if it is out of reach."""
    used = list(map(numbers.as_exact, instance.used))
    forms = [np.array([*form.terms.values()], object) for form in instance.exact_forms.values()]
    if not (instance.is_real and all(map(is_rational, used + forms))):
        raise InputError(
            "exact solutions need rational flags, or complex rational ones in conjugate pairs"
            + "; so must any hyperplanes be, as for a Wronskian with rational coefficients"
            * bool(forms)
        )
    problem = instance.problem
    count = count_bound(problem, math.isqrt(limits.eliminant)).least
    limits.enforce("eliminant", count**2, "the eliminant would have over {} digits")
    heights = [
        _height(to_blocks(used[i][:, :size]).transpose())
        for i in instance.flagged
        for _, size, _ in incidences(problem.conditions[i])
    ]
    heights += [_height(to_blocks(form[None])) for form in forms]
    return _within_limit(problem.count(), math.ceil(problem.count() * (1 + sum(heights))))


def represent(solved: Solved) -> Representation:
    """The representation of a complete set of solutions, checked exactly and proved complete."""
    digits = estimated_digits(solved.instance)
    _prove_complete(solved)
    points = _coordinates(solved, chart := common_chart(solved))
    # A fraction is recognised from twice its digits. Special flags need fewer than the estimate.
    for share in (1 / 8, 1 / 2, *(2.1 * 1.5**i for i in range(99))):
        bits = 256 + numbers.bits_of(_within_limit(len(solved), int(digits * share / 2)) * 2)
        with balls.working_precision(bits + 64):
            found = _recognised(chart, points(bits))
        if found and solves(solved.instance, chart.basis, *found[1:5]):
            return found
    raise AssertionError


def verified(solved: Solved, claim: Representation) -> Representation:
    """A representation from a file, checked as a new one is. Its `roots` are found again."""
    estimated_digits(solved.instance)
    _prove_complete(solved)
    fits = (
        len(claim.eliminant) == len(solved) + 1
        and claim.eliminant[-1]
        and math.gcd(*claim.eliminant) == 1
    )
    if not (fits and solves(solved.instance, claim.chart.basis, *claim[1:5])):
        raise InputError("it is damaged: its exact solutions do not solve its flags")
    points, bits = _coordinates(solved, claim.chart), 256
    while True:  # which ends, since the weights are now known to part the solutions
        with balls.working_precision(bits + 64):
            if roots := _distinct_values(claim.weights, points(bits)):
                return claim._replace(roots=balls.midpoints(acb_mat([roots]))[0].tolist())
        bits *= 2


def _prove_complete(solved: Solved) -> None:
    if solved.sampled:
        raise IncompleteError("exact solutions need all the solutions, and these are a sample")
    if not solved.complete or not len(solved):
        raise IncompleteError("exact solutions need a complete set of them, and at least one")
    # Exact solutions, as many as the count, could still lie in a family. Regular ones cannot.
    if not (proof := prove(solved, TOLERANCE, ALONE, Reporter())).complete:
        raise IncompleteError(f"the solutions are not proved complete: {proof.shortfall()[0]}")


def _distinct_values(weights: list[int], points: list[list[acb]]) -> list[acb] | None:
    values = [sum((w * z for w, z in zip(weights, point) if w), acb(0)) for point in points]
    return None if any(a.overlaps(b) for a, b in combinations(values, 2)) else values


def _coordinates(solved: Solved, chart: AffineChart) -> Callable[[int], list[list[acb]]]:
    """Return the function that gives the solutions of all strata in a chart, to so many bits."""
    strata = [_Points(part, chart) for part in solved.parts or [solved]]
    return lambda bits: [point for points in strata for point in points.at(bits)]


class _Points:
    """The solutions in a chart, to ever more digits. Of a conjugate pair, one is refined."""

    def __init__(self, solved: Solved, chart: AffineChart) -> None:
        self._exact, self._k = solved.target, solved.problem.k
        self._inverse = np.rint(np.linalg.inv(chart.basis)).astype(int).tolist()
        self._planes = [solved.start(index) for index in range(len(solved))]
        self._bits, self._partners = 0, list(range(len(solved)))

    def at(self, bits: int) -> list[list[acb]]:
        """Balls that very likely hold the coordinates of each solution, column by column."""
        bits = max(bits, self._bits or max(map(balls.bits_in, self._planes)))
        with balls.working_precision(bits + 4 * self._exact.change.loss + 64):
            back = self._exact.change.on_planes().inv()
            points: list[list[acb]] = []
            for index, partner in enumerate(self._partners):
                mirrored = [z.conjugate() for z in points[partner]] if partner < index else None
                points.append(mirrored or self._refined(index, bits, back))
        if not self._bits:
            self._pair(points)
        self._bits = bits
        return points

    def _refined(self, index: int, bits: int, back: acb_mat) -> list[acb]:
        chart, x = newton(self._exact, self._planes[index], bits, known=self._bits)
        error = arb(0, arb(2) ** -bits)
        real = all(z.imag.is_zero() for z in x.entries())
        self._planes[index] = self._exact.model.chart_matrix(chart, x.entries())
        ball = acb(error, 0 if real else error)
        plane = self._exact.model.chart_matrix(chart, [z + ball for z in x.entries()])
        rows = (acb_mat(self._inverse) * self._exact.model.lowered(back * plane)).tolist()
        if len(rows) == self._k:
            return []
        top = acb_mat(rows[: self._k]).inv(nonstop=True)
        return list((acb_mat(rows[self._k :]) * top).transpose().entries())

    def _pair(self, points: list[list[acb]]) -> None:
        for index, point in enumerate(points):
            for other in range(index + 1):
                if all(z.overlaps(w.conjugate()) for z, w in zip(point, points[other])):
                    self._partners[index] = other
                    if (
                        other == index and self._exact.keeps_reality
                    ):  # which is three times as quick
                        self._planes[index] = acb_mat(self._planes[index].real)


def _recognised(chart: AffineChart, points: list[list[acb]]) -> Representation | None:
    for weights in _linear_forms(len(points[0]), len(points)):
        if roots := _distinct_values(weights, points):
            break
    else:
        return None
    monic = acb_poly.from_roots(roots).coeffs()
    if (scale := _denominator(monic, 1)) is None:
        return None
    quotients = acb_mat([_divided(monic, root) for root in roots])
    sums = (acb_mat(points).transpose() * quotients).tolist() if weights else []
    if (scale := _denominator((z for row in sums for z in row), scale)) is None:
        return None
    whole, *numerators = (
        [int((z.real * scale).unique_fmpz()) for z in row] for row in (monic, *sums)
    )
    content, derivative = math.gcd(*whole), fmpz_poly(whole).derivative().coeffs()
    near = balls.midpoints(acb_mat([roots]))[0].tolist()
    eliminant = [c // content for c in whole]
    return Representation(chart, weights, eliminant, numerators, list(map(int, derivative)), near)


def _linear_forms(size: int, points: int) -> Iterator[list[int]]:
    """The last coordinate first, as in a lexicographic Gröbner basis. Some form separates."""
    yield from ([int(i == chosen) for i in range(size)] for chosen in reversed(range(size)))
    for base in count(1):
        yield [base**i for i in range(size)]
        if base > min(size * points**2, 30):
            return


def _divided(coefficients: list[acb], root: acb) -> list[acb]:
    quotient = [coefficients[-1]]
    for coefficient in coefficients[-2:0:-1]:
        quotient.append(coefficient + root * quotient[-1])
    return quotient[::-1]


def _denominator(values: Iterable[acb], scale: int) -> int | None:
    """A multiple of `scale` that makes all of some balls integers, with digits to spare."""
    values = list(values)
    for z in values:
        x = z.real * scale
        if not (x.is_finite() and x.rad() < 2.0**-64):
            return None
        if x.unique_fmpz() is None:
            bound = math.isqrt(int(1 / balls.dyadic(x.rad() + arb(2) ** -(10**7))) >> 64)
            scale *= balls.dyadic(x).limit_denominator(max(bound, 1)).denominator
            if (z.real * scale).unique_fmpz() is None:
                return None
    return scale if all((z.real * scale).unique_fmpz() is not None for z in values) else None


def _height(span: fmpq_mat) -> float:
    """The digits of a subspace's Plücker coordinates, as coprime integers."""
    rows, _ = span.numer_denom()
    normal = rows.snf()
    common = math.prod(int(normal[i, i]) for i in range(rows.nrows()))
    return (math.log10(int((rows * rows.transpose()).det())) / 2 - math.log10(common)) / 2


def _within_limit(degree: int, digits: int) -> int:
    limits.enforce("eliminant", degree * digits, "the eliminant would have about {} digits")
    return digits
