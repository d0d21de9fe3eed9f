import pytest

from lattice_widgets.lensing.support.acceleration import accelerated, compiled_threads


@pytest.fixture(params=["numpy", pytest.param("compiled", marks=pytest.mark.slow)])
def either_path(request, monkeypatch):
    """Runs a test on NumPy, and again with every compiled loop on, however small the job."""
    compiled = request.param == "compiled"
    monkeypatch.setenv("LATTICE_WIDGETS_FAST", str(int(compiled)))
    with accelerated():
        assert (compiled_threads() is not None) == compiled
        yield request.param
