"""The package as users get it: in a venv outside the checkout, with no extras."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

COMMANDS = """
count [2~4]^4
product [2~4]^2
coefficient [2~4]^2 [1~4]
poset [2~4]^4 -o poset.svg
game [2~4]^2 -o game.svg
equations [2~4]^4 --osculating 1..4
solve [2~4]^4 --osculating 1..4 --certify --digits 40 --checkpoint c -o s.json
certify s.json
verify s.json
export s.json --to phc
reality [2~4]^4 --instances 3 -o table.csv
galois [2~4]^4
poles system.json --poles -1
"""


def call(*command):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package(source):
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(["git", "clone", "--quiet", ROOT, "clone"], check=True)
        assert call(sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone").returncode == 0
        (target,) = Path().resolve().glob("schubert_homotopy-*.whl")
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    subprocess.run(["venv/bin/pip", "install", "--quiet", target], check=True)
    assert list(Path("venv").glob("lib/*/site-packages/schubert/py.typed"))
    assert "462 of 462, complete" in call("venv/bin/schubert", "solve", "[4 6 7]^12").stdout
    Path("system.json").write_text("[[[1]], [[1]], [[1]]]", "utf-8")
    for command in COMMANDS.strip().splitlines():
        result = call("venv/bin/schubert", *shlex.split(command))
        assert result.returncode == 0, result.stderr
    for options, extra in [(["--plot", "t.png"], "[plot]"), (["--scheduler", "none"], "[dask]")]:
        result = call("venv/bin/schubert", "reality", "[2 4]^4", *options)
        assert (result.returncode, extra in result.stderr) == (2, True)
