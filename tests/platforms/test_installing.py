"""The package as users get it: in a venv outside the checkout, with no extras."""

import os
import re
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
SCRIPTS = Path("venv", "Scripts" if sys.platform == "win32" else "bin")
pytestmark = pytest.mark.slow


def call(program, *arguments, status=0):
    """Run a program of the venv as a user would, and return all that it printed."""
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "SCHUBERT_COMPILE")
    }
    command = [SCRIPTS.absolute() / program, *arguments]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def site():
    """The site-packages of a new venv, beside a clone of the project."""
    subprocess.run(["git", "clone", "--quiet", ROOT, "clone"], check=True)
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    return next(Path("venv").rglob("site-packages"))


def assert_the_readmes_solve_is_proved():
    readme = (ROOT / "README.md").read_text("utf-8")
    arguments = shlex.split(re.search(r"&& \.venv/bin/schubert (.*)", readme)[1])
    assert "complete   proved" in call("schubert", *arguments)


def test_a_wheel_runs_every_command_and_leaves_nothing_behind(site):
    call("pip", "wheel", "--no-deps", "./clone")
    call("pip", "install", *Path().glob("schubert_homotopy-*.whl"))
    assert (site / "schubert" / "py.typed").exists()
    assert_the_readmes_solve_is_proved()
    Path("system.json").write_text("[[[1]], [[1]], [[1]]]", "utf-8")
    for command in COMMANDS.strip().splitlines():
        call("schubert", *shlex.split(command))
    for options, extra in [(["--plot", "t.png"], "[plot]"), (["--scheduler", "none"], "[dask]")]:
        assert extra in call("schubert", "reality", "[2 4]^4", *options, status=2)
    assert "all 7 kernels are ready" in call("schubert", "compile")
    assert "462 of 462, complete" in call("schubert", "solve", "[4 6 7]^12")
    call("pip", "uninstall", "--yes", "schubert-homotopy")
    assert list(site.rglob("*schubert*")) == []


def test_a_git_url_and_then_an_editable_install_over_an_earlier_releases_files(site):
    call("pip", "install", f"git+{Path('clone').absolute().as_uri()}")
    assert_the_readmes_solve_is_proved()
    # Release 0.2.0 wrote such files, which keep pip from removing the package's folders.
    left = site / "schubert" / "numeric" / "compiling" / "__pycache__" / "kernel_0.spent"
    left.touch()
    call("pip", "install", "--editable", "./clone")
    assert left.exists()
    assert_the_readmes_solve_is_proved()
    where = call("python", "-c", "import schubert; print(schubert.__file__)").strip()
    assert Path(where).samefile("clone/schubert/__init__.py")
