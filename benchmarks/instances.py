"""Seeded n-chains as plain arrays, which both Weber and its peers read."""

import io
from typing import NamedTuple

import numpy as np

import weber


class Arrays(NamedTuple):
    own: np.ndarray  # objects × sites
    edges: np.ndarray  # edges × 2, the lower number first
    tables: np.ndarray  # edges × sites × sites

    def npz(self) -> bytes:
        archive = io.BytesIO()
        np.savez(archive, placement_costs=self.own, edges=self.edges, edge_costs=self.tables)
        return archive.getvalue()

    def problem(self) -> weber.Problem:
        return weber.load(self.npz())

    def cost(self, sites: np.ndarray) -> float:
        linked = self.tables[np.arange(len(self.edges)), *sites[self.edges].T]
        return float(self.own[np.arange(len(sites)), sites].sum() + linked.sum())


def chain_edges(n: int, objects: int) -> np.ndarray:
    tails = np.repeat(np.arange(objects), n)
    heads = tails + np.tile(np.arange(1, n + 1), objects)
    return np.column_stack([tails, heads])[heads < objects]


def random_tables(edges: np.ndarray, sites: int, seed: int, *, fractional: bool = False) -> Arrays:
    """Every cost uniform in 1..1000: whole numbers, unless `fractional`."""
    rng = np.random.default_rng(seed)
    draw = rng.uniform if fractional else rng.integers
    own, tables = (
        draw(1, 1001, shape) for shape in ((edges.max() + 1, sites), (len(edges), sites, sites))
    )
    return Arrays(own.astype(float), edges, tables.astype(float))


def table_class(n: int, size: int, seed: int, *, fractional: bool = False) -> Arrays:
    """A cell of the published table: as many objects as sites."""
    return random_tables(chain_edges(n, size), size, seed, fractional=fractional)


def distance_class(n: int, size: int, seed: int) -> Arrays:
    """Sites uniform in a square of side 1000; an edge costs 1 to 3 times the distance."""
    rng, edges = np.random.default_rng(seed), chain_edges(n, size)
    points = rng.uniform(0, 1000, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    own = rng.integers(1, 1001, (size, size)).astype(float)
    return Arrays(own, edges, rng.uniform(1, 3, len(edges))[:, None, None] * distances)
