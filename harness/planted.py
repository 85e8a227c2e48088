"""Instances too large for any other method, around an optimum that is known by construction.

The planted sites, each an object's first or last, cost 0 in every term and all else costs more.
Cost is then moved between edges and their ends, which changes no total, but hides the optimum from
a greedy placement and from the sum of the terms' minima.
"""

import io
from itertools import combinations

import numpy as np

import weber
from harness.batches import Batch


def planted_chain(objects: int, sites: int, edges: int) -> tuple[weber.Problem, np.ndarray]:
    """Edges of length 1, then 2 and so on, with one shared table. The optimum is 0."""
    rng = np.random.default_rng(0)
    planted = rng.integers(0, 2, objects) * (sites - 1)
    own = rng.integers(1, 9, (objects, sites), np.int8)
    own[np.arange(objects), planted] = 0
    table = rng.integers(1, 9, (sites, sites), np.int8)
    table[:: sites - 1, :: sites - 1] = 0

    lengths, tails = np.divmod(np.arange(edges), objects)
    tails = np.minimum(tails, objects - lengths - 2)  # those that would pass the end are parallel
    moved = rng.integers(0, 20, sites, np.int8)
    moved[0], moved[-1] = 0, 20
    table += moved[:, None]
    own = own.astype(np.int16 if edges > objects else np.int8)
    own -= np.bincount(tails, minlength=objects).astype(own.dtype)[:, None] * moved
    archive, ends = io.BytesIO(), np.column_stack([tails, tails + lengths + 1]).astype(np.int32)
    np.savez(archive, placement_costs=own, edges=ends, distances=table)
    return weber.load(archive.getvalue()), planted


def planted_clique(sizes: list[int]) -> tuple[weber.Problem, np.ndarray]:
    """The optimum is 0, at the last entry of every table."""
    rng, edges = np.random.default_rng(0), list(combinations(range(len(sizes)), 2))
    own = [rng.integers(1, 9, (1, size)).astype(float) for size in sizes]
    tables = [rng.integers(1, 9, (1, sizes[i], sizes[j])).astype(float) for i, j in edges]
    for costs in own + tables:
        costs.flat[-1] = 0
    for (tail, _), table in zip(edges, tables, strict=True):
        moved = rng.integers(0, 100, sizes[tail])
        table += moved[:, None]
        own[tail] -= moved
    return Batch(own, edges, [1] * len(edges), tables).problem(), np.array(sizes) - 1


def is_found(result: weber.Result, planted: np.ndarray) -> bool:
    """Whether a result proves the planted optimum, which is the only one."""
    sites = [entry["site"] for entry in result.placement or []]
    is_proved = (result.status, result.objective, result.lower_bound) == ("optimal", 0, 0)
    return is_proved and sites == planted.tolist()
