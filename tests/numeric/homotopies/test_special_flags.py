"""Flags in special position, or close to it. Ball arithmetic judges what doubles claim."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.numeric import restarts
from schubert.numeric.equations.targets import Target
from schubert.numeric.instances.changes import Change
from tests.support import osculating, random_problem


def signs(*flags):
    return np.array([[["-0+".index(sign) - 1 for sign in row] for row in f.split()] for f in flags])


def sparse_instance(seed, digits):
    """Flags of mostly zeros and some ±1; with `digits`, each entry is off by about 10^-digits."""
    rng = np.random.default_rng(seed)
    k, n = [(2, 4), (2, 5), (2, 6), (3, 6), (4, 7)][seed % 5]
    problem, flags = random_problem(rng, k, n), []
    while len(flags) < len(problem.conditions):
        flag = rng.choice([-1, 1], (n, n)) * (rng.random((n, n)) < 0.3)
        if np.linalg.matrix_rank(flag) == n:
            noise = rng.integers(-999, 1000, (n, n)).astype(object)
            flags.append(flag.astype(object) * 10 ** (digits + 3) + noise if digits else flag)
    return problem, flags


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([0, 4, 9, 16, 25]))
@example(782861, 0)  # a double solution at which a Schur complement looks regular
def test_whatever_is_called_a_regular_solution_can_be_proved_one(seed, digits):
    problem, flags = sparse_instance(seed, digits)
    assume(problem.count() <= 6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCHUBERT_MAX_EFFORT", "20000")  # which spares most endgames their seconds
        s = sb.solve(problem, flags, seed=seed, strict=False)
    proof = sb.certify(s)
    assert proof.distinct == sum(x.multiplicity == 1 for x in s)
    assert proof.complete or not s.complete


def flags_through(positions, seed):
    """Random integer flags for which <e_1, ..., e_k> is in the given Schubert cells."""
    rng, flags = np.random.default_rng(seed), []
    for omega in positions:
        flags.append(rng.integers(-99, 100, (omega.n, omega.n)))
        flags[-1][omega.k :, [j - 1 for j in omega]] = 0
    return flags


@pytest.mark.parametrize(
    ("text", "deeper"),
    [
        ("[2 4 6]^3", [1, 2, 6]),
        ("[3 5 6]^3 [2 4 6]^2", [2, 3, 6]),
        ("[2 4 6] [3 5 6]^6", [2, 3, 4]),
        ("[3 6]^4", [2, 3]),
        ("[2 4 5 6 7]^10", [1, 2, 5, 6, 7]),
    ],
)
def test_a_singular_point_of_a_schubert_variety_is_no_regular_solution(text, deeper):
    problem = sb.Problem(text)
    flags = flags_through([sb.Bracket(deeper, problem.n), *problem.conditions[1:]], seed=0)
    s = sb.solve(problem, flags, seed=0, strict=False)
    assert not s.complete
    assert sb.certify(s).distinct == sum(x.multiplicity == 1 for x in s)


@pytest.mark.parametrize("engine", ["compiled", "symbolic"])
def test_a_family_met_where_the_schur_complements_look_regular(engine):
    # The solutions are two lines in Gr(3,6), and the paths end on singular loci.
    flags = signs(
        "+00-00 +-00+0 000-++ 0-+0-0 00+000 -+-0--",
        "-00000 0-++++ 0+00+0 ++++-- ++-+-0 00-0+0",
        "-0+-++ 0--0+- 0+--+0 +00-0- +0+000 0+++0-",
    )
    s = sb.solve("[2 4 6]^3", flags, seed=0, engine=engine, strict=False)
    assert (len(s), [point.kind for point in s.singular]) == (0, ["not isolated"] * 2)


@pytest.mark.parametrize("with_forms", [True, False])
@pytest.mark.parametrize("balanced", [True, False])
def test_solutions_close_to_a_curve_of_almost_solutions(monkeypatch, with_forms, balanced):
    if not with_forms:
        monkeypatch.setattr("schubert.numeric.equations.forms._COEFFICIENTS", 0)
    if not balanced:  # balancing takes these flags far from the degenerate ones
        monkeypatch.setattr(
            restarts,
            "balance_together",
            lambda some: [Target(x, Change.identity(x.model)) for x in some],
        )
        monkeypatch.setattr(restarts, "balance_whole_flags", lambda _: None)
    flags = signs(
        "+000-0 00-0-0 000-00 0-+000 0000-+ 000--0",
        "+0-0+0 --+0++ 000+00 0++000 0000-0 0++0+-",
        "00+0+0 00+++- 0++0++ 0+00+0 ++000- 0000-0",
        "0--00+ 00+-00 -00--- 000+-0 0-0+00 00+000",
        "0-0000 +-0000 000+0- +000-- 00-+0+ 0+0-++",
    )
    flags = flags * 10**17 + np.random.default_rng(0).integers(-999, 1000, flags.shape)
    s = sb.solve("[3 5 6] [2 3 6] [3 5 6]^2 [2 5 6]", flags, seed=0)
    assert with_forms or balanced or s.statistics.double_double
    assert sb.certify(s).complete


@pytest.mark.parametrize("scale", [10**60, Fraction(1, 10**90)])
def test_points_far_apart_or_close_together(scale):
    s = sb.solve("[3 5]^6", osculating([i * scale for i in range(6)], 5), seed=0)
    assert sb.certify(s).real == 5
