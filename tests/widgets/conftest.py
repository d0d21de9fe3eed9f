import pytest

from lattice_widgets.widgets import Dashboard, LensState


@pytest.fixture
def state():
    return LensState()


@pytest.fixture
def make(state):
    """`make(Kind)` gives a component on the test's state, and closes it afterwards."""
    made = []

    def build(kind):
        made.append(kind(state))
        return made[-1]

    yield build
    for component in made:
        component.close()


@pytest.fixture
def dashboard(make):
    return make(Dashboard)


@pytest.fixture(autouse=True)
def outside_any_server(monkeypatch):
    for name in ("QUERY_STRING", "JUPYTERHUB_SERVICE_PREFIX", "BINDER_LAUNCH_HOST"):
        monkeypatch.delenv(name, raising=False)
