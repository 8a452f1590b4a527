"""Nearly equal flags whose linear forms span a space in good position."""

import logging
from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from benchmarks.special import chain_flags
from schubert.numeric import restarts
from schubert.numeric.equations.targets import Target
from schubert.numeric.instances.changes import Change
from tests.support import osculating


@pytest.mark.parametrize(
    ("n", "digits", "centre"), [(7, 2, 0), (7, 5, 0), (7, 30, 0), (6, 12, 1000), (7, 5, 30)]
)
def test_doubles_suffice_for_a_chain(n, digits, centre):
    flags = chain_flags(n, Fraction(1, 10**digits), centre)
    s = sb.solve(f"[{n - 2} {n}]^{len(flags)}", flags, seed=0)
    assert s.statistics.double_double < len(s) / 4
    assert s.statistics.multiprecision == 0
    assert sb.certify(s).complete


def test_doubles_suffice_in_any_coordinates_and_beside_a_larger_condition():
    flags = [np.eye(7, dtype=int), *chain_flags(7, Fraction(1, 10**9))[:8]]
    change = np.random.default_rng(0).integers(-99, 100, (7, 7)).astype(object)
    s = sb.solve("[4 7] [5 7]^8", [change @ np.array(flag, object) for flag in flags], seed=0)
    assert s.statistics.double_double < len(s) / 4
    assert sb.certify(s).complete


def test_a_balancing_that_makes_more_paths_fail_is_not_kept(monkeypatch, caplog):
    def ruinous(instance):
        return Target(instance, Change(instance.model, np.diag(100.0 ** np.arange(6))[None]))

    monkeypatch.setattr(restarts, "MANY", -1)
    monkeypatch.setattr(restarts, "balance_whole_flags", ruinous)
    monkeypatch.setattr(restarts, "balance_forms", ruinous)
    with caplog.at_level(logging.DEBUG, "schubert"):
        s = sb.solve("[3 5 6]^9", osculating(range(9), 6), seed=0)
    assert "balanced" not in caplog.text
    assert s.statistics.double_double == 0
