"""From a JSON document to a Problem."""

from collections.abc import Callable, Sized
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from weber.arrays import Floats, Ints, ragged_range, starts_of
from weber.formats.checks import check_cost_entries, check_size, overflow_refused
from weber.formats.dense import dense_problem
from weber.formats.faults import invalid, refuse_any
from weber.formats.geometry import row_blocks
from weber.formats.ids import IdIndex, repeats
from weber.formats.instance import AllowedSites, Edge, FixedPoint, Instance
from weber.formats.matrices import read_matrices, read_matrix
from weber.formats.sites import Sites, has_coordinates
from weber.formats.validation import validated
from weber.limits import Limits
from weber.problem import Id, Problem, weighted


def read_document(document: object, limits: Limits) -> Problem:
    instance = validated(Instance, document)
    listed = instance.edges or []
    object_count = _count(instance.objects)
    chain_weights = (instance.chain_weights or [])[: object_count - 1]
    own = [index for index, edge in enumerate(listed) if edge.get("costs") is not None]
    shares_distances = len(own) < len(listed) or bool(chain_weights)
    _check_sizes(instance, len(chain_weights), len(own) + shares_distances, limits)

    ids = range(object_count) if isinstance(instance.objects, int) else instance.objects
    objects = IdIndex(ids, "object")
    objects.check_distinct("/objects/{}".format)
    sites = Sites(instance)
    placement_costs = _placement_costs(instance, objects, sites)

    listed_ends, listed_weights = _listed_edges(listed, objects)
    chain_ends, chain_lengths = _chain_edges(object_count, len(chain_weights))
    edges = np.concatenate([listed_ends, chain_ends])

    # The edges' own tables come first, and after them the distances if any edge uses those.
    tables = np.empty((len(own) + shares_distances, len(sites), len(sites)))
    edge_tables = np.full(len(edges), len(own))
    edge_tables[own] = np.arange(len(own))
    matrices = [listed[index]["costs"] for index in own]
    read_matrices(matrices, tables[: len(own)], lambda k: f"/edges/{own[k]}/costs")
    if shares_distances:
        if (first := int(edge_tables.argmax())) < len(listed):
            sites.check_measurable(f"/edges/{first}", "the edge its own `costs`, ")
        sites.check_measurable("/chain_weights")
        sites.write_distances(tables[-1])

    return replace(
        dense_problem(
            placement_costs,
            edges,
            np.concatenate([listed_weights, np.repeat(chain_weights, chain_lengths)]),
            edge_tables,
            tables,
        ),
        name=instance.name,
        object_ids=objects.ids,
        site_ids=sites.index.ids,
        coordinates=sites.coordinates,
        geographic=sites.geographic,
    )


def chain_edge_count(objects: int, reach: int) -> int:
    """How many edges join each object to the next `reach`, which is below `objects`."""
    return reach * objects - reach * (reach + 1) // 2


def _count(declared: int | Sized) -> int:
    return declared if isinstance(declared, int) else len(declared)


def _check_sizes(instance: Instance, chain_reach: int, tables: int, limits: Limits) -> None:
    objects, sites = _count(instance.objects), _count(instance.sites)
    check_size(objects, limits.objects, "objects", "/objects")
    check_size(sites, limits.sites, "sites", "/sites")

    listed = len(instance.edges or [])
    chained = chain_edge_count(objects, chain_reach)
    check_size(listed, limits.edges, "edges", "/edges")
    check_size(listed + chained, limits.edges, "edges", "/chain_weights")

    check_cost_entries(objects * sites + tables * sites**2, limits)
    measured = len(instance.fixed_points or []) * sites
    check_size(measured, limits.cost_entries, "distances (fixed points × sites)", "/fixed_points")


def _placement_costs(instance: Instance, objects: IdIndex, sites: Sites) -> Floats:
    costs = np.zeros((len(objects), len(sites)))
    if instance.placement_costs is not None:
        read_matrix(instance.placement_costs, costs, "/placement_costs", row_noun="object")
    if instance.fixed_points:
        with overflow_refused("/fixed_points"):
            _add_fixed_points(costs, instance.fixed_points, objects, sites)
    if instance.allowed_sites:
        _forbid_other_sites(costs, instance.allowed_sites, objects, sites.index)
    return costs


def _add_fixed_points(
    costs: Floats, points: list[FixedPoint], objects: IdIndex, sites: Sites
) -> None:
    owners = objects.positions([p["object"] for p in points], "/fixed_points/{}/object".format)
    weights = _weights(points)
    named: dict[int, Id] = {}
    located: dict[int, tuple[float, float]] = {}
    for index, point in enumerate(points):
        pointer = f"/fixed_points/{index}"
        if (site := point.get("site")) is None:
            located[index] = sites.coordinates_of(point, pointer)
        elif has_coordinates(point):
            raise invalid(pointer, "expected either a `site` or coordinates, not both")
        else:
            sites.check_measurable(pointer)
            named[index] = site

    at_sites = sites.index.positions(
        list(named.values()), lambda k: f"/fixed_points/{list(named)[k]}/site"
    )

    def add(indices: Ints, distances_of: Callable[[Any], Floats], destinations: Any) -> None:
        for block in row_blocks(len(indices), len(sites)):
            pulls = weighted(weights[indices[block], None], distances_of(destinations[block]))
            np.add.at(costs, owners[indices[block]], pulls)

    add(np.fromiter(named, np.int64), sites.distances_to_sites, at_sites)
    add(np.fromiter(located, np.int64), sites.distances_to_points, np.array([*located.values()]))


def _forbid_other_sites(
    costs: Floats, rules: list[AllowedSites], objects: IdIndex, sites: IdIndex
) -> None:
    restricted = [rule["object"] for rule in rules]
    object_pointer = "/allowed_sites/{}/object".format
    rows = objects.positions(restricted, object_pointer)
    # Two lists for one object could mean their union or their intersection.
    refuse_any(repeats(restricted, "object", object_pointer, "list all its sites in one entry"))

    lengths = np.array([len(rule["sites"]) for rule in rules])
    starts = starts_of(lengths)

    def site_pointer(k: int) -> str:
        rule = np.searchsorted(starts, k, side="right") - 1
        return f"/allowed_sites/{rule}/sites/{k - starts[rule]}"

    columns = sites.positions([site for rule in rules for site in rule["sites"]], site_pointer)
    allowed = np.repeat(rows, lengths), columns
    kept = costs[allowed]
    costs[rows] = inf
    costs[allowed] = kept


def _listed_edges(edges: list[Edge], objects: IdIndex) -> tuple[Ints, Floats]:
    """The ends and the weights."""
    ends = [end for edge in edges for end in (edge["source"], edge["target"])]
    positions = objects.positions(ends, lambda k: f"/edges/{k // 2}/{('from', 'to')[k % 2]}")
    return positions.reshape(-1, 2), _weights(edges)


def _chain_edges(objects: int, reach: int) -> tuple[Ints, Ints]:
    """The ends of the edges to the next object, to the second next…, and how many each has."""
    steps = np.arange(1, reach + 1)
    lengths = objects - steps
    sources = ragged_range(np.zeros_like(steps), lengths)
    return np.column_stack([sources, sources + np.repeat(steps, lengths)]), lengths


def _weights(records: list[Edge] | list[FixedPoint]) -> Floats:
    given = np.array([record.get("weight") for record in records], np.float64)  # None is NaN
    return np.nan_to_num(given, nan=1.0)
