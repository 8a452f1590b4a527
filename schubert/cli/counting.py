"""Commands that only count. They load nothing heavy."""

from __future__ import annotations

import json
from argparse import Namespace
from math import prod

from schubert.cli.options import brackets_of, names_a_grassmannian, problem_of
from schubert.combinatorics import problems as every
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.classes.counting import refuse_wide_products
from schubert.combinatorics.classes.notation import names_another_space, parse_product
from schubert.combinatorics.coefficients import (
    inference_conflict,
    lr_coefficient,
    lr_product,
    quantum_product,
)
from schubert.errors import InputError
from schubert.notices import note

__all__ = ["coefficient", "count", "problems", "product"]


def count(options: Namespace) -> bool:
    """The number of solutions of a problem."""
    problem = problem_of(options, tell=True)
    record = {"problem": str(problem), "k": problem.k, "n": problem.n, "count": problem.count()}
    print(json.dumps(record) if options.json else problem.count())
    return True


def product(options: Namespace) -> bool:
    """The product of conditions, as a sum of conditions."""
    text = " ".join(options.text)
    is_schur = _are_bare_partitions(text, options) and not options.quantum
    if options.max_rows is not None and not is_schur:
        raise InputError("--max-rows is for partitions that have no Grassmannian")
    if names_another_space(text):
        return _product_on_other_space(text, options)
    if is_schur:
        shapes = lr_product(text, rows=options.max_rows)
        terms = [{"partition": shape, "coefficient": c} for shape, c in shapes.items()]
        print(json.dumps({"terms": terms}) if options.json else shapes)
        return True
    first, *rest = factors = brackets_of(options)
    if options.quantum:
        return _quantum_product(factors, options)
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


def problems(options: Namespace) -> bool:
    """Every problem on a space, with its number of solutions."""
    for problem in every.problems(" ".join(options.space), options.essential):
        record = {"problem": str(problem), "n": problem.n, "count": problem.count()}
        print(json.dumps(record) if options.json else f"{problem.count():>9}  {problem}")
    return True


def coefficient(options: Namespace) -> bool:
    """For three brackets or partitions, the coefficient of the third in the others' product."""
    text = " ".join(options.text)
    if options.partitions is None and names_another_space(text):
        value = lr_coefficient(text, n=options.n)
    elif _are_bare_partitions(text, options):
        value = lr_coefficient(text)
    elif len(brackets := brackets_of(options)) == 3:
        value = lr_coefficient(*brackets)
        is_inferred = options.n is None and options.partitions is None
        if is_inferred and (conflict := inference_conflict([text, None, None])):
            note(conflict.replace("give n", "give -n"))
    else:
        raise InputError(f"a coefficient needs three brackets, not {len(brackets)}")
    print(json.dumps({"coefficient": value}) if options.json else value)
    return True


def _are_bare_partitions(text: str, options: Namespace) -> bool:
    bare = options.partitions is None and options.n is None and not names_a_grassmannian(text)
    return bare and parse_product(text, anywhere=True).are_partitions


def _product_on_other_space(text: str, options: Namespace) -> bool:
    factors, space = every.read_conditions(text, options.n)
    if space.has_quantum_product:
        raise InputError("for the quantum product, leave out the degree and add --quantum")
    if options.quantum or options.as_partitions or options.partitions:
        raise InputError(f"--quantum and partitions exist only on Grassmannians, not on {space}")
    total = prod(factors[1:], start=factors[0] * 1)
    terms = [{"condition": list(sigma), "coefficient": c} for sigma, c in total.items()]
    print(json.dumps({"space": str(space), "terms": terms}) if options.json else total)
    return True


def _quantum_product(factors: list[Bracket], options: Namespace) -> bool:
    found = quantum_product(*factors)
    if options.json:
        terms = [
            {"bracket": list(sigma), "partition": sigma.partition, "q": d, "coefficient": c}
            for d, total in found.items()
            for sigma, c in total.items()
        ]
        print(json.dumps({"k": factors[0].k, "n": factors[0].n, "terms": terms}))
        return True
    for d, total in found.items():
        shapes = options.partitions or options.as_partitions
        print(f"q^{d}  {total.as_partitions() if shapes else total}")
    return True
