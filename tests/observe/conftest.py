from tests.widgets.conftest import make, state  # noqa: F401
