import signal
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, settings

from tests.support import around_kernels, without_kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["compiled", "uncompiled"])
def either_way(request):
    """Runs a test with the kernels, and again with their fallbacks."""
    with without_kernels() if request.param == "uncompiled" else nullcontext():
        yield


@pytest.fixture
def ctrl_c():
    """Lets this process and its children be interrupted. A background job ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def tracked(monkeypatch):
    """The number of paths in each call of a tracker in doubles."""
    counts = []

    def counting(track, homotopy, bundles, options):
        counts.append(sum(len(bundle.planes) for bundle in bundles))
        return track(homotopy, bundles, options)

    around_kernels(monkeypatch, counting)
    return counts


@pytest.fixture
def without_endgame(monkeypatch):
    """Leaves every singular endpoint to mpmath."""
    monkeypatch.setattr("schubert.numeric.homotopies.remedies.limits_by_cauchy", lambda *_: [])
