import pytest


@pytest.fixture(scope="session", autouse=True)
def _compiled(compiled_kernels):
    """Many of these tests count on a deadline, which compiling would use up."""
