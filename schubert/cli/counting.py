"""Commands that only count. They load nothing heavy."""

from __future__ import annotations

import json
from argparse import Namespace

from schubert.cli.options import brackets_of, problem_of
from schubert.combinatorics.brackets import lr_coefficient
from schubert.combinatorics.counting import refuse_wide_products
from schubert.errors import InputError

__all__ = ["coefficient", "count", "product"]


def count(options: Namespace) -> bool:
    """The number of solutions of a problem."""
    problem = problem_of(options)
    record = {"problem": str(problem), "k": problem.k, "n": problem.n, "count": problem.count()}
    print(json.dumps(record) if options.json else problem.count())
    return True


def product(options: Namespace) -> bool:
    """The product of brackets, as a sum of brackets."""
    first, *rest = factors = brackets_of(options)
    refuse_wide_products(factors)
    total = first * 1
    for factor in rest:
        total *= factor
    if options.json:
        terms = [
            {"bracket": list(sigma), "partition": sigma.partition, "coefficient": c}
            for sigma, c in total.items()
        ]
        print(json.dumps({"k": first.k, "n": first.n, "terms": terms}))
    elif options.partitions:
        names = {sigma: f"({','.join(map(str, sigma.partition))})" for sigma in total}
        print(" + ".join(f"{c if c > 1 else ''}{names[s]}" for s, c in total.items()) or 0)
    else:
        print(total)
    return True


def coefficient(options: Namespace) -> bool:
    """For three brackets, the coefficient of the third in the product of the first two."""
    brackets = brackets_of(options)
    if len(brackets) != 3:
        raise InputError(f"a coefficient needs three brackets, not {len(brackets)}")
    value = lr_coefficient(*brackets)
    print(json.dumps({"coefficient": value}) if options.json else value)
    return True
