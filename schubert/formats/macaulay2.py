"""An instance as a script for Macaulay2's NumericalSchubertCalculus."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from schubert.api.faces import data_of
from schubert.api.solutions import Solutions
from schubert.combinatorics.problems import Problem, as_problem, on_grassmannian
from schubert.errors import InputError
from schubert.numeric.instances.instance import read_instance

__all__ = ["to_macaulay2"]


def to_macaulay2(instance: Solutions | Problem | str, flags: Iterable[object] | None = None) -> str:
    """A script that has Macaulay2 solve an instance, and print each plane on a line.

    Parameters
    ----------
    instance : Solutions, Problem or str
        Solutions, whose problem and flags are taken, or a problem.
    flags : list of matrices, optional
        Those of a problem. The script has them in complex orthonormal bases, in doubles, since
        Macaulay2's tracker often stops on real or badly scaled ones.

    Returns
    -------
    str
        The script, for the package NumericalSchubertCalculus.

    Raises
    ------
    InputError
        If a problem comes without flags, or they are malformed.

    Examples
    --------
    >>> import schubert as sb
    >>> print(to_macaulay2("[2 4]^4", [sb.osculating_flag(t, 4) for t in range(4)]))
    -- [2 4]^4 on Gr(2,4)...
    """
    if isinstance(instance, Solutions):
        problem, matrices = instance.problem, data_of(instance).instance.unitary
    elif flags is None:
        raise InputError("a script needs Solutions, or a problem and its flags")
    else:
        problem = as_problem(instance)
    on_grassmannian(problem, "a script for Macaulay2")
    if flags is not None:
        matrices = read_instance(problem, flags).unitary
    # Real bases would keep its paths real, and so lead them into the discriminant.
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((len(matrices), 1, problem.n)))
    conditions = [
        f"  ({{{','.join(map(str, omega.partition))}}}, {_matrix(flag)})"
        for omega, flag in zip(problem.conditions, matrices * phases)
        if omega.codimension
    ]
    return "\n".join(
        [
            f"-- {problem} on Gr({problem.k},{problem.n}). Run it with M2 --script.",
            'needsPackage "NumericalSchubertCalculus";',
            "setRandomSeed 0; -- if a path fails, try another",
            "instanceToSolve = {",
            ",\n".join(conditions),
            "};",
            f"planes = solveSchubertProblem(instanceToSolve, {problem.k}, {problem.n});",
            'scan(planes, X -> stdio << "matrix " << toExternalString entries X << endl);\n',
        ]
    )


def _matrix(flag: np.ndarray) -> str:
    rows = (", ".join(f"toCC({_real(z.real)}, {_real(z.imag)})" for z in row) for row in flag)
    return "matrix{\n" + ",\n".join(f"    {{{row}}}" for row in rows) + "}"


def _real(x: float) -> str:
    return repr(float(x)).replace("e+", "e")
