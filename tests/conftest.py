import pytest

from pyramids.algebra._fast import _choice


@pytest.fixture(scope="session")
def kernels():
    pytest.importorskip("numba")
    from pyramids.algebra._fast import _compiled

    return _compiled


@pytest.fixture
def on_both_paths(kernels, monkeypatch):
    """Run a job with the compiled kernels, and again with NumPy alone."""

    def run(job):
        results = []
        for loaded in (kernels, None):
            monkeypatch.setattr(_choice, "loaded", loaded)
            monkeypatch.setattr(_choice, "patience", float("inf"))
            results.append(job())
        return results

    return run


@pytest.fixture
def numpy_alone(monkeypatch):
    monkeypatch.setattr(_choice, "loaded", None)
    monkeypatch.setattr(_choice, "patience", float("inf"))
