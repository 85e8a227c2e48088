"""Random instances of the class on which the algorithm's published times were measured."""

from typing import Any

import numpy as np

from weber.formats.checks import check_cost_entries, check_size
from weber.formats.json.edges import chain_edge_count
from weber.limits import DEFAULT_LIMITS

LOWEST_COST, HIGHEST_COST = 1, 1000


def generate(n: int, objects: int, sites: int, seed: int = 0) -> dict[str, Any]:
    """A chain in which each object is joined to the next `n`, in the JSON form.

    Every placement cost, and every entry of each edge's own table, is an independent uniform
    integer from 1 to 1000. The same arguments give the same instance.
    """
    if min(n, objects, sites) < 1 or seed < 0:
        raise ValueError("n, objects and sites must be at least 1, and the seed at least 0")
    reach = min(n, objects - 1)
    edges = chain_edge_count(objects, reach)
    check_size(objects, DEFAULT_LIMITS.objects, "objects")
    check_size(edges, DEFAULT_LIMITS.edges, "edges")
    check_cost_entries(objects * sites + edges * sites**2, DEFAULT_LIMITS)

    random = np.random.default_rng(seed)

    def costs(rows: int) -> Any:
        return random.integers(LOWEST_COST, HIGHEST_COST, (rows, sites), endpoint=True).tolist()

    return {
        "name": f"random chain, n = {n}, {objects} objects, {sites} sites, seed {seed}",
        "objects": objects,
        "sites": sites,
        "placement_costs": costs(objects),
        "edges": [
            {"from": source, "to": target, "costs": costs(sites)}
            for source in range(objects)
            for target in range(source + 1, min(source + reach + 1, objects))
        ],
    }
