"""The network as a cost function network for toulbar2. Runs in the child process."""

from __future__ import annotations

from math import ceil, floor, inf, log2
from typing import TYPE_CHECKING

import numpy as np
import pytoulbar2

if TYPE_CHECKING:
    from weber.solvers.external.child import Task

MAX_COST = 2.0**52  # costs reach toulbar2 as floats


def solve(task: Task) -> None:
    """toulbar2's costs are whole, so ours are scaled and rounded down: its bounds remain true."""
    wanted = 2.0 ** ceil(-log2(task.grain)) if task.grain else 1.0
    scale = min(wanted, 2.0 ** floor(log2(MAX_COST / task.cutoff)))
    forbidden = ceil(task.cutoff * scale)
    model = pytoulbar2.CFN(verbose=0)
    network = model.CFN.wcsp
    try:
        network.updateUb(forbidden)
        for member, size in enumerate(task.sizes.tolist()):
            network.makeEnumeratedVariable(f"x{member}", 0, size - 1)
        for objects, costs in task.terms():
            post = (
                network.postUnaryConstraint if len(objects) == 1 else network.postBinaryConstraint
            )
            post(*objects, np.minimum(np.floor(costs * scale), forbidden).ravel().tolist())
        cutoff = ceil(task.announce_units(scale))
        network.updateUb(max(cutoff, 0))
        found = model.Solve(showSolutions=1) if cutoff > 0 else None
    except model.Contradiction:
        found = None
    if found:
        print("", *found[0])
    print(f"Bound: {found[1] if found else inf}")
