"""Reaching each of the sparse DP's kernels. They have one signature for all kinds of cost."""

import numpy as np

from weber.formats import load
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import network_of
from weber.solvers.sparse.beam import beam


def warm_up() -> None:
    sites = [{"id": k, "x": k, "y": 0} for k in range(3)]
    network = network_of(load({"objects": 4, "sites": sites, "chain_weights": [1, 1]}))
    beam(network, np.arange(network.objects), 4, 2**26, Incumbent(network), CancellationToken())
