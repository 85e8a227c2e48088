"""The one in-memory form of an instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from weber.common.arrays import Floats, Ints

Id = int | str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """A validated instance, as `weber.load` returns it.

    `name`, `object_ids` and `site_ids` are public. The arrays are the library's own and may change
    between releases. They refer to objects and sites by position, and an infinite cost forbids.
    """

    name: str | None = None
    object_ids: Sequence[Id]
    site_ids: Sequence[Id]

    # Object i chooses among the first domain_start[i + 1] - domain_start[i] sites, and pays
    # placement_costs[domain_start[i] + site], fixed points included.
    domain_start: Ints
    placement_costs: Floats

    # Edge e costs edge_weights[e] × its table at [site of edges[e, 0], site of edges[e, 1]].
    edges: Ints
    edge_weights: Floats
    edge_tables: Ints

    # Edges share tables. Table t lies row by row in table_costs[table_start[t]:table_start[t + 1]].
    table_start: Ints
    table_columns: Ints
    table_costs: Floats

    constant: float = 0.0  # paid by every placement, and reported among the placement costs
    ceiling: float = inf  # a placement is feasible only if its total is strictly below this

    coordinates: Floats | None = None  # a row a site: (x, y), or (lon, lat) if geographic
    geographic: bool = False

    def __repr__(self) -> str:
        return (
            f"Problem(name={self.name!r}, objects={len(self.object_ids)}, "
            f"sites={len(self.site_ids)}, edges={len(self.edges)})"
        )


def placement_terms(problem: Problem, sites: Ints) -> Floats:
    """What each object pays at its site, given as a position."""
    choices = problem.domain_start[:-1] + sites
    offered = choices < problem.domain_start[1:]
    return np.where(offered, problem.placement_costs[np.where(offered, choices, 0)], inf)


def edge_terms(problem: Problem, sites: Ints) -> Floats:
    """What each edge costs when the objects stand at these sites, each within its domain."""
    tables = problem.edge_tables
    rows, columns = sites[problem.edges[:, 0]], sites[problem.edges[:, 1]]
    cells = problem.table_start[tables] + rows * problem.table_columns[tables] + columns
    return weighted(problem.edge_weights, problem.table_costs[cells])


def weighted(weights: Floats | float, costs: Floats) -> Floats:
    """Weights × costs, where a forbidden cost stays forbidden whatever its weight."""
    products: Floats = np.multiply(weights, costs, out=np.full(costs.shape, inf), where=costs < inf)
    return products
