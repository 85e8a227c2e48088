import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def compiled_kernels():
    """Compiled once, before any test's deadline starts to run."""
    from weber.warm_up import warm_up

    warm_up()


@pytest.fixture
def corpus():
    """The folder of instances with known optima, which is kept outside the project."""
    if not (folder := os.environ.get("WEBER_CORPUS")):
        pytest.skip("WEBER_CORPUS does not name the corpus folder")
    return Path(folder)
