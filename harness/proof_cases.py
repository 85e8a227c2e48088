"""Seeded batches that try the DP's kernel: at random, and at the edges of its number types."""

from collections.abc import Iterator
from itertools import combinations
from math import inf, prod
from typing import NamedTuple

import numpy as np

from harness.batches import Batch
from harness.instances import chain_edges, k_tree_edges

# The top of a term's costs, and their unit, that usually lead to each number type.
NUMBER_TYPES = {"uint16": (400, 1), "float32": (40_000, 1), "float64": (1000, 0.37)}
# On either side of every count of lanes, tile rows and panel lengths.
SITE_COUNTS = [2, 3, 4, 5, 7, 8, 9, 12, 15, 16, 17, 27, 31, 32, 33, 63, 64, 65, 127, 129, 255, 257]
SITE_COUNTS += [513, 1025, 4097, 9999, 10_000]
BATCH_OPERATIONS, MOST_IN_A_BATCH = 1e6, 400


class Case(NamedTuple):
    """A batch, and how to run the DP on it."""

    name: str
    batch: Batch
    sensitivity: bool = False
    checkpoints: bool = False  # however small the tables are
    threads: int = 1  # more than one also cuts the smallest steps into tasks
    number_type: str | None = None  # if the case is about which is chosen


def random_case(seed: int, number_type: str) -> Case:
    """A band, a k-tree or a clique, with equal or very unequal site counts."""
    rng = np.random.default_rng(seed)
    family, width = (
        rng.choice(["band", "k-tree", "clique"]),
        int(rng.choice([1, 2, 2, 3, 3, 4, 6, 10])),
    )
    objects = width + (1 if family == "clique" else int(rng.integers(2, 8)))
    edges = (
        k_tree_edges(width, objects, seed) if family == "k-tree" else chain_edges(width, objects)
    )
    if family != "clique":
        share = rng.choice([1, 0.8, 0.5])
        edges = [edge for edge in edges if rng.random() < share] + edges[:1]
    sizes = rng.choice(SITE_COUNTS, objects if rng.random() < 0.7 else 1) * np.ones(objects, int)
    allowed = BATCH_OPERATIONS ** rng.uniform(0.4, 1.1)
    while (operations := _operations(sizes.tolist(), edges)) > allowed and sizes.max() > 2:
        member = rng.choice(np.flatnonzero(sizes > 2))
        sizes[member] = rng.choice([count for count in SITE_COUNTS if count < sizes[member]])

    instances = int(np.clip(BATCH_OPERATIONS / operations, 1, MOST_IN_A_BATCH))
    edges = [edge[:: rng.choice([1, -1])] for edge in edges]
    batch = random_batch(rng, sizes, edges, instances, number_type, is_steep=rng.random() < 0.3)
    batch = batch._replace(weights=rng.choice([1, 1, 1, 2, -1, 0], len(edges)).tolist())
    if rng.random() < 0.3:
        _forbid(rng, batch.own, 0.2)
    if rng.random() < 0.3 and number_type != "uint16":
        _forbid(rng, batch.tables, rng.choice([0.02, 0.3]))
    if rng.random() < 0.5 or instances > 1:  # an infeasible instance would hide the others
        ends = rng.integers(0, 2, (instances, objects)) * (sizes - 1)
        sites = ends if rng.random() < 0.7 else rng.integers(0, sizes, (instances, objects))
        _plant(batch, sites, is_best=rng.random() < 0.5)
    sensitivity, checkpoints, is_shared = rng.random(3) < (0.3, 0.4, 0.1)
    return Case(
        f"seed {seed}, {number_type}", batch, sensitivity, checkpoints, 3 if is_shared else 1
    )


def large_counts(number_type: str) -> Iterator[Case]:
    """Cliques whose first step has about 2¹⁵ or 2¹⁶ rows or columns, or the most sites allowed in
    each role. The optimum lies in the first or last row, column and depth."""
    pairs = [(4681, 7), (8192, 4), (6554, 5), (9362, 7), (8192, 8), (10_000, 7)]
    shapes = [(2, 17, *pair) for pair in pairs] + [(2, *pair, 16) for pair in pairs]
    shapes += [(10_000, 17, 20), (10_000, 2, 129), (3, 20, 10_000), (3, 10_000, 20), (40, 40, 300)]
    for seed, sizes in enumerate(shapes):
        edges = list(combinations(range(len(sizes)), 2))
        for last in (0, 1):
            rng = np.random.default_rng([seed, last])
            batch = random_batch(rng, sizes, edges, 1, number_type, is_steep=True)
            is_last = [rng.integers(2), rng.integers(2), *[last] * (len(sizes) - 2)]
            _plant(batch, np.array([is_last]) * (np.array(sizes) - 1), is_best=True)
            yield Case(f"{sizes}, corner {last}, {number_type}", batch, sensitivity=sizes[0] > 2)


def large_sums() -> Iterator[Case]:
    """A step whose sums reach the last number that a type holds exactly, and pass it."""
    limits = {2**16 - 1: "uint16", 2**16: "float32", 2**24 - 1: "float32", 2**24: "float64"}
    for largest, number_type in ({2**25 - 1: "float64", 2**53 - 9: "float64"} | limits).items():
        rng, sites, terms = np.random.default_rng(largest), 40, 8
        tops = np.diff(np.linspace(0, 1, terms + 1) * largest // 1).tolist()
        tables = [top - rng.integers(0, 2, (1, sites, sites)) for top in tops]
        for term, table in enumerate(tables):  # no placement finds more than one of these
            table[0, term, rng.integers(sites)] = 0
        edges = [(0, 1 + term % 2) for term in range(terms)] + [(1, 2)]
        own, closing = [np.zeros((1, sites)) for _ in range(3)], np.zeros((1, sites, sites))
        batch = Batch(own, edges, [1] * len(edges), [*tables, closing])
        yield Case(f"sums up to {largest}", batch, number_type=number_type)


def _operations(sizes: list[int], edges: list[tuple[int, int]]) -> int:
    """Of elimination in the given order."""
    scopes = [{member} for member in range(len(sizes))]
    for edge in edges:
        scopes[min(edge)].add(max(edge))
    for member, scope in enumerate(scopes):
        if later := scope - {member}:
            scopes[min(later)] |= later
    return sum(prod(sizes[member] for member in scope) for scope in scopes)


def random_batch(seed, sizes, edges, instances, number_type, is_steep=False) -> Batch:
    """Where own costs are steep beside the edges, the kernel prunes."""
    rng, (top, unit) = np.random.default_rng(seed), NUMBER_TYPES[number_type]

    def costs(top, *shape):
        return unit * rng.integers(1, top, (instances, *shape)).astype(float)

    own = [costs(top * (8 if is_steep else 1), size) for size in sizes]
    tables = [costs(top, sizes[tail], sizes[head]) for tail, head in edges]
    return Batch(own, edges, [1] * len(edges), tables)


def _forbid(rng, arrays, share) -> None:
    for costs in arrays:
        costs[rng.random(costs.shape) < share] = inf


def _plant(batch: Batch, sites: np.ndarray, is_best: bool) -> None:
    """Make these placements feasible and, if asked, cheapest in every term of positive weight."""
    every = np.arange(batch.instances)
    scopes = [(member,) for member in range(len(batch.own))] + batch.edges
    for objects, costs in zip(scopes, batch.own + batch.tables, strict=True):
        planted = (every, *sites[:, list(objects)].T)
        costs[planted] = 0 if is_best else np.where(costs[planted] < inf, costs[planted], 99)
