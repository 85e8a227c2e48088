"""Compiling, or loading from the cache, all that a solve may need, so that none waits for it."""

import numpy as np

from weber.formats import load
from weber.runtime.cache import mark_cached
from weber.runtime.cancellation import CancellationToken
from weber.solve import analyze, solve
from weber.solvers.bounds.dual import ascend, certify, dual_of
from weber.solvers.core.network import network_of


def warm_up() -> None:
    """Leaves no thread behind, so the process may fork afterwards."""
    _exercise_kernels()
    mark_cached()


def _exercise_kernels() -> None:
    sites = [{"id": k, "x": k, "y": 0} for k in range(32)]
    for weight in (1, 1000, 0.1):  # one for each number type
        instance = {"objects": 6, "sites": sites, "chain_weights": [weight] * 3}
        solve(load(instance), sensitivity=True)
    ring = [{"from": k, "to": (k + 1) % 5} for k in range(5)]
    pinned = [{"object": 0, "sites": [0]}]
    problem = load({"objects": 5, "sites": sites, "edges": ring, "allowed_sites": pinned})
    analyze(problem)
    analyze(load(instance), memory_limit=1)
    dual = dual_of(network_of(problem))
    ascend(dual, np.arange(5), 1, 1.0, CancellationToken())
    certify(dual, CancellationToken())
