"""All solutions of Schubert problems on Grassmannians and related spaces, by homotopies.

>>> import schubert as sb
>>> sb.Problem("[2 4]^4").count(), len(sb.solve("[2 4]^4"))
(2, 2)

The names in `__all__` are the public interface; the modules behind them are not.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from schubert.checks import limits
from schubert.combinatorics.classes.brackets import Bracket, BracketSum
from schubert.combinatorics.classes.conditions import Condition, ConditionSum
from schubert.combinatorics.coefficients import lr_coefficient, lr_product, quantum_product
from schubert.combinatorics.games.boards import Checkerboard, Move
from schubert.combinatorics.problems import Problem, problems
from schubert.combinatorics.spaces.varieties import Space
from schubert.errors import ConvergenceError, IncompleteError, InputError, LimitError, SchubertError
from schubert.version import VERSION

if TYPE_CHECKING:
    from schubert.api.certificates import Certificate, Certification
    from schubert.api.exact_solutions import ExactSolutions
    from schubert.api.inspecting import equations
    from schubert.api.pictures import plot_four_lines
    from schubert.api.proving import certify
    from schubert.api.solution import Solution
    from schubert.api.solutions import Solutions
    from schubert.api.solving import solve
    from schubert.api.watching import TrackedMove, Watch, watch
    from schubert.applications.galois.certificates import GaloisCertificate, certify_galois
    from schubert.applications.galois.groups import GaloisGroup, galois_group
    from schubert.applications.poles import Gains, place_poles
    from schubert.applications.reality import RealityTable, reality_experiment
    from schubert.applications.saving import load, save, verify
    from schubert.combinatorics.games.playing import checker_game
    from schubert.drawing.pictures import draw, tikz
    from schubert.formats.flags import read_flags
    from schubert.formats.macaulay2 import to_macaulay2
    from schubert.formats.phcpack import read_phc, to_phc
    from schubert.numeric.instances.flags import osculating_flag, random_flags, secant_flag
    from schubert.symbolic.patterns import homotopy_matrix, moving_flag, pattern_matrix

__version__ = VERSION

__all__ = [
    "Bracket",
    "BracketSum",
    "Certificate",
    "Certification",
    "Checkerboard",
    "Condition",
    "ConditionSum",
    "ConvergenceError",
    "ExactSolutions",
    "Gains",
    "GaloisCertificate",
    "GaloisGroup",
    "IncompleteError",
    "InputError",
    "LimitError",
    "Move",
    "Problem",
    "RealityTable",
    "SchubertError",
    "Solution",
    "Solutions",
    "Space",
    "TrackedMove",
    "Watch",
    "certify",
    "certify_galois",
    "checker_game",
    "draw",
    "equations",
    "galois_group",
    "homotopy_matrix",
    "limits",
    "load",
    "lr_coefficient",
    "lr_product",
    "moving_flag",
    "osculating_flag",
    "pattern_matrix",
    "place_poles",
    "plot_four_lines",
    "problems",
    "quantum_product",
    "random_flags",
    "read_flags",
    "read_phc",
    "reality_experiment",
    "save",
    "secant_flag",
    "solve",
    "tikz",
    "to_macaulay2",
    "to_phc",
    "verify",
    "watch",
]

# These modules load NumPy, SymPy, Numba or networkx, so each waits until it is asked for.
_LAZY = {
    "combinatorics.games.playing": ["checker_game"],
    "api.proving": ["certify"],
    "api.certificates": ["Certificate", "Certification"],
    "api.inspecting": ["equations"],
    "symbolic.patterns": ["homotopy_matrix", "moving_flag", "pattern_matrix"],
    "numeric.instances.flags": ["osculating_flag", "random_flags", "secant_flag"],
    "api.solving": ["solve"],
    "api.solution": ["Solution"],
    "api.solutions": ["Solutions"],
    "applications.galois.certificates": ["GaloisCertificate", "certify_galois"],
    "applications.galois.groups": ["GaloisGroup", "galois_group"],
    "applications.poles": ["Gains", "place_poles"],
    "applications.reality": ["RealityTable", "reality_experiment"],
    "formats.flags": ["read_flags"],
    "formats.macaulay2": ["to_macaulay2"],
    "formats.phcpack": ["read_phc", "to_phc"],
    "applications.saving": ["load", "save", "verify"],
    "api.exact_solutions": ["ExactSolutions"],
    "api.pictures": ["plot_four_lines"],
    "api.watching": ["TrackedMove", "Watch", "watch"],
    "drawing.pictures": ["draw", "tikz"],
}


def __getattr__(name: str) -> object:
    for module, names in _LAZY.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"{__name__}.{module}"), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
