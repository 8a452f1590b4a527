"""Commands that only count. They load nothing heavy."""

from __future__ import annotations

import json
from argparse import Namespace

from schubert.cli.options import brackets_of, names_a_grassmannian, problem_of
from schubert.combinatorics.coefficients import lr_coefficient
from schubert.combinatorics.counting import refuse_wide_products
from schubert.combinatorics.notation import parse_product
from schubert.errors import InputError

__all__ = ["coefficient", "count", "product"]


def count(options: Namespace) -> bool:
    """The number of solutions of a problem."""
    problem = problem_of(options, tell=True)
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
    elif options.partitions or options.as_partitions:
        print(total.as_partitions())
    else:
        print(total)
    return True


def coefficient(options: Namespace) -> bool:
    """For three brackets or partitions, the coefficient of the third in the others' product."""
    text = " ".join(options.text)
    bare = options.partitions is None and options.n is None and not names_a_grassmannian(text)
    if bare and parse_product(text, anywhere=True).are_partitions:
        value = lr_coefficient(text)
    elif len(brackets := brackets_of(options)) == 3:
        value = lr_coefficient(*brackets)
    else:
        raise InputError(f"a coefficient needs three brackets, not {len(brackets)}")
    print(json.dumps({"coefficient": value}) if options.json else value)
    return True
