"""The one in-memory form of an instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.common.geometry import Metric, distances
from weber.errors import Fault

Id = int | str
Criterion = Literal["sum", "max"]

LOAD_TOLERANCE = 1e-9  # the share by which a fractional load may pass its limit
NO_SITE = -1  # the site of a fixed point that has coordinates of its own


@dataclass(frozen=True, eq=False, kw_only=True)
class Resource:
    """Something that objects use up at their sites, such as memory or money."""

    name: str | None = None
    demands: Floats  # one for each object, or else laid out as the placement costs are
    capacities: Floats  # by site; infinite where there is no limit
    total: float = inf  # the most that all objects use together


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedPoints:
    """Suppliers and customers. Their freight is already part of the placement costs."""

    names: Sequence[str | None]
    objects: Ints
    weights: Floats
    sites: Ints  # or NO_SITE
    coordinates: Floats | None  # a row a point, those at sites too; None if the sites have none

    # One of these two measures. The matrix has a row for each distinct site among `sites`, in
    # rising order, of the distances to it from every site.
    metric: Metric | None
    distances: Floats | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """A validated instance, as `weber.load` returns it.

    `name`, `object_ids`, `site_ids` and `warnings` are public. The arrays are the library's own
    and may change between releases. They refer to objects and sites by position, and an infinite
    cost forbids.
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

    resources: tuple[Resource, ...] = ()
    opening_costs: Floats | None = None  # by site
    max_open_sites: int | None = None
    criterion: Criterion = "sum"

    coordinates: Floats | None = None  # a row a site: (x, y), or (lon, lat) if geographic
    geographic: bool = False
    fixed_points: FixedPoints | None = None
    fixed_points_known: bool = True  # version 1 of the stored form did not keep them

    warnings: tuple[Fault, ...] = ()  # legal input that is probably not what was meant

    def __repr__(self) -> str:
        return (
            f"Problem(name={self.name!r}, objects={len(self.object_ids)}, "
            f"sites={len(self.site_ids)}, edges={len(self.edges)})"
        )


def arrays_of(problem: Problem) -> list[Floats | Ints]:
    parts = filter(None, (problem, problem.fixed_points, *problem.resources))
    fields = (field for part in parts for field in vars(part).values())
    return [field for field in fields if isinstance(field, np.ndarray)]


def read_only(problem: Problem) -> Problem:
    """Freeze its arrays, as a stored problem's are, so that kernels meet one array type."""
    for array in arrays_of(problem):
        array.flags.writeable = False
    return problem


def limit_fields(problem: Problem) -> list[str]:
    """The instance's fields that tie objects together other than by edges, if it has any."""
    given = {
        "resources": any(min(r.total, r.capacities.min()) < inf for r in problem.resources),
        "opening_costs": problem.opening_costs is not None and problem.opening_costs.any(),
        "max_open_sites": problem.max_open_sites is not None,
        "criterion": problem.criterion == "max",
    }
    return [field for field, is_given in given.items() if is_given]


def resource_ids(problem: Problem) -> list[Id]:
    """What answers call each resource: its name, or else its position."""
    return [k if r.name is None else r.name for k, r in enumerate(problem.resources)]


def demand_terms(problem: Problem, resource: Resource, sites: Ints) -> Floats:
    """What each object uses of a resource at its site, which is within its domain."""
    if len(resource.demands) == len(sites):
        return resource.demands
    choices: Ints = problem.domain_start[:-1] + sites
    return resource.demands[choices]


def site_loads(problem: Problem, sites: Ints) -> Floats:
    """How much is used at each site, with a row for each resource."""
    count = len(problem.site_ids)
    rows = [np.bincount(sites, demand_terms(problem, r, sites), count) for r in problem.resources]
    return np.array(rows, np.float64).reshape(len(rows), count)


def allowance(resource: Resource, limits: Floats) -> Floats:
    """The greatest load that fits each of these limits. Whole numbers are compared exactly."""
    is_exact = (limits == np.floor(limits)) & (resource.demands == np.floor(resource.demands)).all()
    return np.where(is_exact, limits, limits * (1 + LOAD_TOLERANCE))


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


def fixed_point_terms(problem: Problem, sites: Ints) -> Floats:
    """The freight between each fixed point and its object."""
    if (points := problem.fixed_points) is None:
        return np.empty(0)
    origins = sites[points.objects]
    if points.distances is not None:
        _, rows = np.unique(points.sites, return_inverse=True)
        return weighted(points.weights, points.distances[rows, origins])
    assert points.metric is not None
    assert points.coordinates is not None
    assert problem.coordinates is not None
    lengths = distances(points.metric, points.coordinates, problem.coordinates[origins])
    return weighted(points.weights, lengths)


def weighted(weights: Floats | float, costs: Floats) -> Floats:
    """Weights × costs, where a forbidden cost stays forbidden whatever its weight."""
    products: Floats = np.multiply(weights, costs, out=np.full(costs.shape, inf), where=costs < inf)
    return products
