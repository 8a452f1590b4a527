"""Products past the limit n, quantum products of many factors, and refusals that come early."""

import subprocess
import sys
from collections import Counter
from itertools import combinations_with_replacement

import lrcalc
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main
from schubert.combinatorics import essential
from schubert.combinatorics.classes.partitions import PartitionSum
from schubert.combinatorics.rules import hives, sampling, tableaux
from schubert.combinatorics.rules.schur import times_schur
from tests.support import brackets

PARTITIONS = st.lists(st.integers(1, 5), max_size=4).map(lambda parts: tuple(sorted(parts)[::-1]))


@given(PARTITIONS, PARTITIONS, st.integers(4, 8), st.integers(5, 10))
def test_the_tableau_rule_is_lrcalcs(a, b, rows, columns):
    assert times_schur({a: 1}, b, rows, columns) == lrcalc.mult(a, b, rows, columns)


@pytest.mark.parametrize(
    ("a", "b"), [([40], [40]), ([1] * 40, [1] * 40), ([70, 3, 1], [50, 2]), ([10**9], [2, 1])]
)
def test_products_past_the_limit_n(a, b):
    # Once a first row is long, lengthening it only lengthens that of every term.
    shift = max(a[0] - 100, 0)
    expected = lrcalc.mult([a[0] - shift, *a[1:]], b)
    assert sb.lr_product(a, b) == {(s[0] + shift, *s[1:]): c for s, c in expected.items()}


@settings(max_examples=40)
@given(PARTITIONS, PARTITIONS, PARTITIONS, st.sampled_from([None, 1, 2, 3]))
def test_a_product_multiplies_on_within_its_rows(a, b, c, rows):
    expected = Counter()
    for shape, x in lrcalc.mult(a, b).items():
        expected.update(
            {s: x * y for s, y in lrcalc.mult(shape, c).items() if len(s) <= (rows or 99)}
        )
    first = sb.lr_product(a, b, rows=rows)
    assert first * c == c * first == first * sb.lr_product(c) == dict(expected)
    assert sb.lr_product(first, c) == sb.lr_product(a, b, c, rows=rows) == dict(expected)


def test_sums_of_partitions_form_a_ring():
    x, box = sb.lr_product([1]), sb.Bracket([2, 4], 4)
    assert (x + 1) ** 2 - x * x - 2 * x == {(): 1}
    assert 1 - x == -(x - 1) == {(): 1, (1,): -1}
    assert (box * 1).as_partitions() ** 4 == (box**4).as_partitions() == {(2, 2): 2}
    assert len(sb.lr_product([40], [40]) * "(1)") == len(sb.lr_product([40], [40], [1])) == 81
    with pytest.raises(sb.InputError, match="at most 2 rows, but the other has at most 3"):
        sb.lr_product([1], rows=2) * sb.lr_product([1], rows=3)
    for bad in (0.5, [1, 2], box):
        with pytest.raises(sb.InputError):
            x * bad


def test_a_product_of_too_many_tableaux_is_refused(monkeypatch):
    monkeypatch.setenv("SCHUBERT_MAX_TERMS", "1000")
    with pytest.raises(sb.LimitError, match="tableaux"):
        sb.lr_product([10**9], [10**9])


@settings(max_examples=30)
@given(st.lists(st.sampled_from(brackets(3, 6)), min_size=4, max_size=4))
def test_quantum_products_of_sums_and_of_many_factors(factors):
    a, b, c, d = factors
    expected = Counter({(a.partition, 0): 2})
    expected.update({(b.partition, 0): -1})
    for factor in (c, d):
        before, expected = expected, Counter()
        for (shape, power), x in before.items():
            terms = lrcalc.mult_quantum(shape, factor.partition, 3, 3, degrees=True)
            expected.update({(s, power + e): x * y for (s, e), y in terms.items()})
    found = sb.quantum_product(2 * a - b, c, d)
    flat = {(s.partition, power): x for power, part in found.items() for s, x in part.items()}
    assert flat == {key: x for key, x in expected.items() if x}
    assert sb.quantum_product(sb.quantum_product(d, c), 2 * a - b) == found


def test_the_command_takes_them(capsys):
    assert main(["product", "[2 4]^8", "--quantum"]) == 0
    assert capsys.readouterr().out == "q^1  8[1 2]\nq^2  8[3 4]\n"
    assert main(["product", "(1)^3", "--max-rows", "2"]) == 0
    assert capsys.readouterr().out == "2(2,1) + (3)\n"
    assert isinstance(sb.lr_product(), PartitionSum)


@pytest.mark.parametrize(
    ("text", "printed", "returned", "names"),
    [
        ("[2 4] [2 4] [1 2]", 0, 1, r"takes Gr\(2,4\).*takes Gr\(2,5\)"),
        ("[1] [1] [2]", 0, 1, r"takes Gr\(1,2\).*takes them for partitions"),
    ],
)
def test_two_rules_for_n_are_both_named(capsys, text, printed, returned, names):
    with pytest.warns(UserWarning, match=names) as caught:
        assert sb.lr_coefficient(text) == returned
    assert main(["coefficient", text]) == 0
    out, err = capsys.readouterr()
    assert (out, str(caught[0].message).partition(";")[0] in err) == (f"{printed}\n", True)


@pytest.mark.filterwarnings("error::UserWarning")
def test_nothing_is_said_where_they_agree_or_n_is_given(capsys):
    assert sb.lr_coefficient("[2 4] [2 4] [1 2]", n=5) == sb.lr_coefficient([1], [1], [2]) == 1
    assert sb.lr_coefficient("[2 4] [2 4] [1 4]") == sb.lr_coefficient("(1) (1) (2)") == 1
    assert sb.lr_coefficient("[2 4] [2 4] [1 2] in Gr(2,4)") == 0
    for arguments in (["[2 4] [2 4] [1 2]", "-n", "5"], ["[2 4] [2 4] [1 2] in Gr(2,5)"]):
        assert main(["coefficient", *arguments]) == 0
    assert capsys.readouterr() == ("1\n1\n", "")


def spectra(rows, scale):
    """The rounded spectra of symmetric matrices A, B and A + B, as partitions."""
    x, y = (m + m.T for m in np.random.default_rng(0).normal(size=(2, rows, rows)))
    a, b, c = (np.linalg.eigvalsh(m)[::-1] * scale for m in (x, y, x + y))
    a, b, c = (np.round(z).astype(int) for z in (a - a[-1], b - b[-1], c - a[-1] - b[-1]))
    surplus = a.sum() + b.sum() - c.sum()
    c[slice(surplus) if surplus > 0 else slice(rows + surplus, None)] += np.sign(surplus)
    return a.tolist(), b.tolist(), c.tolist()


@pytest.mark.parametrize(("rows", "scale"), [(16, 10), (24, 1), (40, 1), (40, 10), (60, 1000)])
def test_a_hopeless_coefficient_is_refused_by_a_forecast(monkeypatch, rows, scale):
    monkeypatch.setenv("SCHUBERT_MAX_MEMORY", "8e9")
    with pytest.raises(sb.LimitError, match="about"):
        sb.lr_coefficient(*spectra(rows, scale))


@pytest.mark.parametrize(("rows", "scale"), [(10, 1), (12, 0.7), (16, 0.5)])
def test_the_forecast_of_hives_is_near_the_truth_and_not_above_it(rows, scale):
    hive, states = hives._Hive(*tableaux.reduced(*spectra(rows, scale))), []
    hive.tighten()
    hives._count(hive, order := hive.best_order(), lambda count, _: not states.append(count))
    samples = (hives._sampled(hive, order, seed, 3000) for seed in (1, 2))
    assert max(states) / 20 < max(sampling.estimated_states(*samples)) < 1.3 * max(states)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_limit_on_the_address_space_is_respected():
    script = (
        "import resource, schubert as sb; resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))\n"
        f"assert sb.limits.memory < 2**31; sb.lr_coefficient(*{spectra(12, 1.5)})"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "LimitError: the hives would need" in result.stderr


def test_a_failed_allocation_is_a_limit(monkeypatch, capsys):
    monkeypatch.setattr(hives, "count_hives", lambda *_: np.empty(2**58, np.int8))
    with pytest.raises(sb.LimitError, match="needs more memory") as caught:
        sb.lr_coefficient([20, 10], [20, 10], [30, 20, 10])
    assert isinstance(caught.value, MemoryError)
    assert main(["coefficient", "(20,10) (20,10) (30,20,10)"]) == 2
    assert "needs more memory" in capsys.readouterr().err


@pytest.mark.parametrize("space", ["Gr(6,12)", "Gr(32,64)", "Fl(6)"])
@pytest.mark.parametrize("bound", [[], ["--max-solutions", "2"]])
def test_a_huge_census_is_refused_before_its_search(monkeypatch, capsys, space, bound):
    monkeypatch.delattr("schubert.applications.galois.census.problems")
    assert main(["census", space, *bound]) == 2
    assert "problems or more, past the limit" in capsys.readouterr().err


@pytest.mark.parametrize(("k", "n"), [(2, 4), (2, 7), (3, 6), (3, 7), (4, 7)])
def test_the_bound_on_a_census_counts_lists_that_leave_room(k, n):
    m = n - k
    shapes = [(*w.partition, *[0] * k)[:k] for w in brackets(k, n) if w.codimension]
    small = [s for s in shapes if all(x <= m * (k - i) // k for i, x in enumerate(s, 1))]
    assert all(essential._leave_room(a, b, m) for a in small for b in small)
    lists = (some for r in range(k * m + 1) for some in combinations_with_replacement(small, r))
    assert essential.least_candidates(k, n) == sum(sum(map(sum, x)) == k * m for x in lists)
