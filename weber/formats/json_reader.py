"""From a JSON document to a Problem."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from weber.common.arrays import Floats, Ints, ragged_range
from weber.formats.checks import check_cost_entries, check_size
from weber.formats.columns import Columns
from weber.formats.dense import dense_problem
from weber.formats.ids import IdIndex
from weber.formats.instance import Instance, weights_of
from weber.formats.matrices import read_matrices
from weber.formats.placement_costs import placement_costs
from weber.formats.sites import Sites
from weber.formats.validation import validated
from weber.limits import Limits
from weber.problem import Id, Problem


def read_document(document: object, limits: Limits) -> Problem:
    instance = validated(Instance, document)
    listed = instance.edges or defaultdict(list)
    chain_weights = (instance.chain_weights or [])[: _count(instance.objects) - 1]
    own = [edge for edge, costs in enumerate(listed["costs"]) if costs is not None]
    shares_distances = len(own) < len(listed["costs"]) or bool(chain_weights)
    _check_sizes(instance, len(chain_weights), len(own) + shares_distances, limits)

    objects = IdIndex.declared(instance.objects, "object", "/objects/{}".format)
    sites = Sites(instance)
    # A result repeats a site's id for every object that stands there.
    answer = len(objects) * max(len(str(site)) for site in sites.index.ids)
    check_size(answer, limits.body_bytes, "characters (objects × the longest site id)", "/sites")

    listed_ends = _listed_ends(listed, objects)
    chain_ends, repeated_weights = _chain_edges(len(objects), chain_weights)
    edges = np.concatenate([listed_ends, chain_ends])
    weights = np.concatenate([weights_of(listed), repeated_weights])

    # The edges' own tables come first, and after them the distances if any edge uses those.
    tables = np.empty((len(own) + shares_distances, len(sites), len(sites)))
    edge_tables = np.full(len(edges), len(own))
    edge_tables[own] = np.arange(len(own))
    matrices = [listed["costs"][edge] for edge in own]
    read_matrices(matrices, tables[: len(own)], lambda k: f"/edges/{own[k]}/costs")
    if shares_distances:
        if (first := edge_tables.argmax()) < len(listed_ends):
            sites.check_measurable(f"/edges/{first}", "the edge its own `costs`, ")
        sites.check_measurable("/chain_weights")
        sites.write_distances(tables[-1])

    costs = placement_costs(instance, objects, sites)
    return replace(
        dense_problem(costs, edges, weights, edge_tables, tables),
        name=instance.name,
        object_ids=objects.ids,
        site_ids=sites.index.ids,
        coordinates=sites.coordinates,
        geographic=sites.geographic,
    )


def chain_edge_count(objects: int, reach: int) -> int:
    """How many edges join each object to the next `reach`, which is below `objects`."""
    return reach * objects - reach * (reach + 1) // 2


def _count(items: int | list[Id] | Columns | None) -> int:
    if isinstance(items, dict):
        return max(map(len, items.values()), default=0)
    return items if isinstance(items, int) else len(items or [])


def _check_sizes(instance: Instance, chain_reach: int, tables: int, limits: Limits) -> None:
    objects, sites, listed = map(_count, (instance.objects, instance.sites, instance.edges))
    check_size(objects, limits.objects, "objects", "/objects")
    check_size(sites, limits.sites, "sites", "/sites")
    check_size(listed, limits.edges, "edges", "/edges")
    edges = listed + chain_edge_count(objects, chain_reach)
    check_size(edges, limits.edges, "edges", "/chain_weights")
    check_cost_entries(objects * sites + tables * sites**2, limits)
    measured = _count(instance.fixed_points) * sites
    check_size(measured, limits.cost_entries, "distances (fixed points × sites)", "/fixed_points")


def _listed_ends(edges: Columns, objects: IdIndex) -> Ints:
    # Edge by edge, not column by column: neighbouring edges share ids, which are then in the cache.
    ends = edges["from"] * 2
    ends[0::2], ends[1::2] = edges["from"], edges["to"]
    positions = objects.positions(ends, lambda k: f"/edges/{k // 2}/{('from', 'to')[k % 2]}")
    return positions.reshape(-1, 2)


def _chain_edges(objects: int, weights: list[float]) -> tuple[Ints, Floats]:
    """The ends and weights of the edges to the next object, then to the second next, and so on."""
    steps = np.arange(1, len(weights) + 1)
    lengths = objects - steps
    sources = ragged_range(np.zeros_like(steps), lengths)
    ends = np.column_stack([sources, sources + np.repeat(steps, lengths)])
    return ends, np.repeat(np.array(weights, np.float64), lengths)
