"""All solutions of Schubert problems on Grassmannians, by Littlewood-Richardson homotopies.

>>> import schubert as sb
>>> sb.Problem("[2 4]^4").count(), len(sb.solve("[2 4]^4"))
(2, 2)

The names in `__all__` are the public interface; the modules behind them are not.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schubert.checks import limits
from schubert.combinatorics.boards import Checkerboard, Move
from schubert.combinatorics.brackets import Bracket, BracketSum, lr_coefficient
from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError, IncompleteError, InputError, LimitError, SchubertError

if TYPE_CHECKING:
    from schubert.combinatorics.games import checker_game
    from schubert.numeric.certification.prover import certify
    from schubert.numeric.certification.results import Certificate, Certification
    from schubert.numeric.flags import osculating_flag, random_flags, secant_flag
    from schubert.numeric.solutions import Solution, Solutions
    from schubert.numeric.solver import solve
    from schubert.symbolic.equations import equations
    from schubert.symbolic.patterns import homotopy_matrix, moving_flag, pattern_matrix

__version__ = "0.1.0"

__all__ = [
    "Bracket",
    "BracketSum",
    "Certificate",
    "Certification",
    "Checkerboard",
    "ConvergenceError",
    "IncompleteError",
    "InputError",
    "LimitError",
    "Move",
    "Problem",
    "SchubertError",
    "Solution",
    "Solutions",
    "certify",
    "checker_game",
    "equations",
    "homotopy_matrix",
    "limits",
    "lr_coefficient",
    "moving_flag",
    "osculating_flag",
    "pattern_matrix",
    "random_flags",
    "secant_flag",
    "solve",
]

# These modules load NumPy, SymPy, Numba or networkx, so each waits until it is asked for.
_LAZY = {
    "combinatorics.games": ["checker_game"],
    "numeric.certification.prover": ["certify"],
    "numeric.certification.results": ["Certificate", "Certification"],
    "symbolic.equations": ["equations"],
    "symbolic.patterns": ["homotopy_matrix", "moving_flag", "pattern_matrix"],
    "numeric.flags": ["osculating_flag", "random_flags", "secant_flag"],
    "numeric.solutions": ["Solution", "Solutions"],
    "numeric.solver": ["solve"],
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"{__name__}.{module}"), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
