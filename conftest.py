"""Examples write files, so every test runs in a folder of its own."""

import os
import shutil
from pathlib import Path

import pytest

# Else small tests would never reach the kernels. tests/numeric/compiling tries the other ways.
os.environ.setdefault("SCHUBERT_COMPILE", "always")

_SLOW_SECONDS = 3600  # the time limit of a slow test; pyproject.toml has that of the others


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.timeout(_SLOW_SECONDS))


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(request, tmp_path, monkeypatch):
    if request.node.name.endswith("read_phc"):  # its example reads an answer of PHCpack's
        shutil.copy(Path(__file__).parent / "tests" / "formats" / "four_lines.phc", tmp_path)
    monkeypatch.chdir(tmp_path)
