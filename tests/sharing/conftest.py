import pytest


@pytest.fixture(autouse=True)
def outside_any_server(monkeypatch):
    for name in ("QUERY_STRING", "JUPYTERHUB_SERVICE_PREFIX", "BINDER_LAUNCH_HOST"):
        monkeypatch.delenv(name, raising=False)
