"""Whole families of problems. `pytest -m slow -s` prints the figures for the docs."""

from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest

import schubert as sb
from benchmarks.answers import rows
from tests.support import assert_solved, brackets, random_problem


def every_problem(k, n):
    choices = [omega for omega in brackets(k, n) if omega.codimension]

    def extend(conditions, product, start, left):
        if left == 0:
            yield sb.Problem(conditions)
        for index, omega in enumerate(choices[start:], start):
            if omega.codimension <= left and (longer := product * omega):
                yield from extend([*conditions, omega], longer, index, left - omega.codimension)

    return list(extend([], choices[0] ** 0, 0, k * (n - k)))


def random_problems(k, n, count):
    rng, found = np.random.default_rng([k, n]), {}
    while len(found) < count:
        problem = random_problem(rng, k, n)
        if 0 < problem.count() <= 1000:
            found[tuple(sorted(problem.conditions))] = problem
    return list(found.values())


FAMILIES = {
    "all on Gr(2,7)": lambda: every_problem(2, 7),
    "all on Gr(3,6)": lambda: every_problem(3, 6),
    "all on Gr(3,7)": lambda: every_problem(3, 7),
    "random on Gr(4,8)": lambda: random_problems(4, 8, 300),
    "random on Gr(3,9)": lambda: random_problems(3, 9, 300),
    "hard rows": lambda: [sb.Problem(text) for text, _ in rows("hard") for _ in range(100)],
}


def sweep(family, stride):
    rng, totals, worst = np.random.default_rng(0), Counter(), 0.0
    for seed, problem in list(enumerate(FAMILIES[family]()))[::stride]:
        if family != "hard rows":
            problem = sb.Problem(
                [problem.conditions[i] for i in rng.permutation(len(problem.conditions))]
            )
        generic = sb.solve(problem, seed=seed)
        for s in (generic, generic.move(sb.random_flags(problem, "real", seed), seed=seed)):
            assert_solved(s)
            totals.update(asdict(s.statistics))
            worst = max(worst, s.statistics.residual)
        totals.update(problems=1, solutions=len(generic))
    names = (
        "problems",
        "solutions",
        "paths",
        "retried",
        "multiprecision",
        "new_gamma",
        "new_flags",
    )
    print(f"\n{family}:", {name: totals[name] for name in names}, f"residual {worst:.0e}")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_sample(family):
    sweep(family, stride=29)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_all(family):
    sweep(family, stride=1)
