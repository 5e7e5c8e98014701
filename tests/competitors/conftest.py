import pytest

from competitors import IMPLEMENTATIONS


@pytest.fixture
def require():
    """`require(name)` skips the test unless that implementation's program is installed."""

    def require(name):
        implementation = IMPLEMENTATIONS[name]
        try:
            if implementation.how_to_get:
                implementation.probe()
        except (ImportError, OSError, RuntimeError, ValueError) as error:
            pytest.skip(f"needs {implementation.label}: {error}")

    return require
