"""The peer that a NumPy user would write: ScChVPA(n) with one broadcast for each site."""

import numpy as np

from benchmarks.instances import Arrays


def numpy_dp(instance: Arrays, n: int) -> float:
    """The optimum alone. It keeps no tables and finds no placement, which only favours it."""
    objects, sites = instance.own.shape
    tables = dict(zip(map(tuple, instance.edges.tolist()), instance.tables, strict=True))
    best = np.zeros(())  # one axis for each of the last objects, the oldest first
    for new in range(objects):
        if best.ndim == n:
            leaving, relaxed = tables[new - n, new], np.full(best.shape, np.inf)
            for site in range(sites):
                np.minimum(relaxed, best[site][..., None] + leaving[site], out=relaxed)
            best = relaxed + instance.own[new]
        else:
            best = best[..., None] + instance.own[new]
        for back in range(1, best.ndim):
            best += tables[new - back, new].reshape(sites, *[1] * (back - 1), sites)
    return float(best.min())
