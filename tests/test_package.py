import ast
import subprocess
import sys

import schubert as sb
from tests.support import ROOT

LAYERS = [
    "combinatorics",
    "symbolic",
    "numeric",
    "storage",
    "api",
    "formats",
    "drawing",
    "applications",
    "cli",
]


def test_imports_point_upwards():
    for depth, layer in enumerate(LAYERS):
        for source in (ROOT / "schubert" / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(source.read_text())):
                parts = (getattr(node, "module", None) or "").split(".")
                if isinstance(node, ast.ImportFrom) and parts[0] == "schubert" and parts[1:]:
                    assert parts[1] not in LAYERS[depth + 1 :], f"{source} imports {node.module}"


def test_counting_loads_nothing_heavy():
    script = (
        "import sys, schubert.cli as cli; cli.main(['count', '[4 6 7]^12']);"
        "cli.main(['product', '[2 4 6]^2']);"
        "print({'numpy', 'sympy', 'numba', 'networkx', 'mpmath'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.splitlines()[-1] == "set()"


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs" / "reference.md").read_text()
    for name in sb.__all__:
        assert getattr(sb, name).__doc__
        assert f"`{name}" in reference, name
    assert {name for names in sb._LAZY.values() for name in names} <= set(sb.__all__)
