"""Faults that showed on Windows or on ARM. Where it can be done, each is provoked everywhere."""

import errno
import os
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import schubert as sb
from schubert.cli import main
from tests.support import ROOT, osculating

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")

# As on Windows, this interrupt wakes no thread that waits on a lock without a time limit.
INTERRUPTED = """
import _thread, os, signal, threading, time
from schubert.numeric.compiling.compiler import Compiled
from schubert.numeric.compiling.kernels import Kernel
from schubert.numeric.execution import pools, processes

def for_ever(*_):
    open("begun", "w").close()
    time.sleep(10**6)

def interrupt():
    while not os.path.exists("begun"):
        time.sleep(0.05)
    time.sleep(0.5)
    _thread.interrupt_main()

def in_threads(count):
    with pools.threads(2) as pool:
        list(pool.map(lambda item: item and kernel.load(), range(count)))

kernel = Compiled(Kernel("example", 1, []), lambda: None, for_ever)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
try:
    {work}
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(
    "work",
    [
        "kernel.load()",
        "in_threads(2)",
        "in_threads(9)",
        "list(processes.in_helpers(for_ever, [0], 1))",
    ],
)
def test_ctrl_c_does_not_wait_for_a_compilation(work):
    output = subprocess.check_output([sys.executable, "-c", INTERRUPTED.format(work=work)])
    assert output.split() == [b"interrupted"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["count", "[2 4]^4", "-n", "4"],
        ["problems", "Gr(3,7)"],
        ["census", "Gr(2,9)", "--json", "-o", "t.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_closed_pipe_is_no_error_to_report(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "schubert", *arguments]
    environment = os.environ | {"SCHUBERT_COMPILE": "never"}
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert (result.stderr, result.returncode) == (b"", 141)
    assert os.listdir() == arguments[-1:] * ("-o" in arguments)


@pytest.fixture
def held(monkeypatch):
    """Makes every file called old.* irreplaceable, as Windows does while Excel has it open."""

    def replace(source, target, replace=os.replace):
        if Path(target).stem == "old":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_a_result_that_cannot_replace_a_file_is_kept_beside_it(held):
    for name in ("old.json", "old-1.json"):
        Path(name).write_bytes(b"earlier")
    with pytest.raises(sb.InputError, match=r"cannot write old.json: .* is in .*old-2.json"):
        sb.save(sb.Problem("[2 4]^4"), "old.json")
    assert sb.load("old-2.json") == sb.Problem("[2 4]^4")
    assert Path("old.json").read_bytes() == Path("old-1.json").read_bytes() == b"earlier"
    assert len(os.listdir()) == 3


@pytest.mark.parametrize(
    ("arguments", "printed", "kept"),
    [
        ("solve [2~4]^4 -o old.csv", "2 of 2", ["old-1.csv"]),
        ("exact [2~4]^4 --osculating 1..4 -o old.json", "eliminant", ["old-1.json"]),
        ("census Gr(2,4) -o old.csv", "Gr(2,4)", ["old-1.csv"]),
        ("galois [2~4]^4 --certify -o old.npz", "[2 4]^4", ["old-1.npz"]),
        ("reality [2~4]^4 --instances 2 -o old.csv --plot t.svg", "real", ["old-1.csv", "t.svg"]),
        (
            "reality [2~4]^4 --instances 2 -o old.csv --plot old.svg",
            "real",
            ["old-1.csv", "old-1.svg"],
        ),
    ],
)
def test_a_command_loses_nothing_to_a_failed_save(held, capsys, arguments, printed, kept):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert (printed in out, sorted(os.listdir())) == (True, kept)
    assert all(name in err for name in kept if name.startswith("old"))


def test_a_file_that_is_held_for_a_moment_is_replaced(monkeypatch):
    def replace(source, target):
        monkeypatch.setattr(os, "replace", original)
        raise PermissionError(errno.EACCES, "Access is denied")

    original = os.replace
    monkeypatch.setattr(os, "replace", replace)
    sb.save(sb.Problem("[2 4]^4"), "p.json")
    assert os.listdir() == ["p.json"]


@on_windows
def test_a_file_that_another_program_has_open(capsys):
    Path("t.csv").write_bytes(b"earlier")
    with open("t.csv", "rb"):
        assert main(["solve", "[2 4]^4", "-o", "t.csv"]) == 2
    *_, early, late = (x for x in capsys.readouterr().err.splitlines() if "t.csv" in x)
    assert "close it before the work ends" in early
    assert "another program has it open; the result is in" in late
    assert Path("t-1.csv").read_bytes().startswith(b"solution,")
    assert main(["solve", "[2 4]^4", "-o", "t.csv"]) == 0
    assert "t.csv" not in capsys.readouterr().err


def test_an_output_that_is_the_input_under_another_name_is_refused(capsys):
    sb.save(osculating(range(4), 4), "f.json")
    if not os.path.exists("F.JSON"):  # the file system tells upper case from lower
        os.link("f.json", "F.JSON")
    assert main(["solve", "[2 4]^4", "--flags", "f.json", "-o", "F.JSON"]) == 2
    assert "would replace f.json" in capsys.readouterr().err


@pytest.mark.parametrize(
    "work",
    [
        lambda s: s.exact(),
        lambda s: sb.to_phc(s),
        lambda s: sb.plot_four_lines(s),
        lambda s: sb.solve(s.problem, s.flags, engine="symbolic", seed=0),
        lambda s: sb.equations("(1)^3 in LG(2)", osculating(range(3), "LG(2)")),
        lambda s: sb.place_poles(np.diag([1.0, 2, 3]), np.eye(3)[:, :2] + 1, [-1, -2, -3], seed=0),
    ],
    ids=["exact", "phc", "plot", "symbolic", "equations", "poles"],
)
def test_determinants_give_no_false_warnings(monkeypatch, work):
    def as_on_arm(function):
        return lambda matrices: (np.array([0.0, 1.0]) / 0, function(matrices))[1]

    s = sb.solve("[2 4]^4", osculating(range(4), 4), seed=0)
    for name in ("det", "slogdet"):
        monkeypatch.setattr(np.linalg, name, as_on_arm(getattr(np.linalg, name)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work(s)
    assert [w for w in caught if w.category is RuntimeWarning] == []


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("darwin", "x86_64", ["0.61.0", "0.62.1"]),
        ("darwin", "arm64", ["0.61.0", "0.62.1", "0.63.0"]),
        ("linux", "x86_64", ["0.61.0", "0.62.1", "0.63.0"]),
    ],
)
def test_intel_macs_get_a_numba_that_has_a_wheel(system, machine, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    versions = ["0.60.0", "0.61.0", "0.62.1", "0.63.0"]
    for each in map(Requirement, project["dependencies"]):
        here = {"sys_platform": system, "platform_machine": machine}
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(here)):
            versions = list(each.specifier.filter(versions))
    assert versions == allowed
