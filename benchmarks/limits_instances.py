"""The `line` class: a chain of objects whose cheapest sites fill up."""

from math import ceil

import numpy as np


def line(kind: str, n: int, objects: int, sites: int, seed: int) -> dict:
    """An n-chain with demands of 1 to 10, and every capacity 1.2 times the mean load.

    An object pays 1 to 1000, plus its demand times the site's price of 0 to 40. An edge of kind
    `d` costs 1 to 3 times the distance in a square of side 100; one of kind `r` has a table of
    1 to 1000.
    """
    rng = np.random.default_rng([seed, n, objects, sites])
    demands = rng.integers(1, 11, objects)
    costs = rng.integers(1, 1001, (objects, sites)) + np.outer(demands, rng.integers(0, 41, sites))
    pairs = [(a, b) for a in range(objects) for b in range(a + 1, min(a + n + 1, objects))]
    instance = {
        "objects": objects,
        "sites": sites,
        "placement_costs": costs.tolist(),
        "resources": [
            {"demands": demands.tolist(), "capacities": ceil(1.2 * demands.sum() / sites)}
        ],
    }
    if kind == "r":
        tables = rng.integers(1, 1001, (len(pairs), sites, sites)).tolist()
        edges = [{"from": a, "to": b, "costs": t} for (a, b), t in zip(pairs, tables, strict=True)]
        return {**instance, "edges": edges}
    points = rng.uniform(0, 100, (sites, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    weights = rng.integers(1, 4, len(pairs)).tolist()
    edges = [{"from": a, "to": b, "weight": w} for (a, b), w in zip(pairs, weights, strict=True)]
    return {**instance, "distances": distances.tolist(), "edges": edges}
