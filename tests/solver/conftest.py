import pytest

from harness.compiled import compiled_solvers_only


@pytest.fixture(scope="session", autouse=True)
def _compiled(compiled_kernels):
    """Many of these tests count on a deadline, which compiling would use up."""


@pytest.fixture(autouse=True)
def _no_instance_is_small():
    """These tests are about the compiled solvers, however small their instances."""
    with compiled_solvers_only():
        yield
