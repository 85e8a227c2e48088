"""The kernels compiled for the plainest processor."""

import json
import os
import subprocess
import sys

import pytest

from harness.instances import chain_edges, on_graph
from harness.reference import optimum


@pytest.fixture
def compiled_kernels():
    """It compiles its own, so it runs first, while another process compiles the usual ones."""


def test_is_correct_on_a_cpu_without_wide_vectors(tmp_path):
    instance = on_graph(chain_edges(3, 9), 21, seed=0)
    (tmp_path / "chain.json").write_text(json.dumps(instance))
    script = "import sys, weber; print(weber.solve(weber.load(sys.argv[1]), method='dp').objective)"
    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "chain.json"],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
    )
    assert float(printed) == optimum(instance)
