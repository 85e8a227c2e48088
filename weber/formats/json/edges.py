"""The edges of a JSON instance, and the tables that they share."""

from collections import defaultdict
from math import inf

import numpy as np

from weber.common.arrays import Floats, Ints, ragged_range, starts_of
from weber.errors import Fault
from weber.formats.checks import LARGEST_TOTAL, check_size
from weber.formats.faults import refuse_any
from weber.formats.ids import IdIndex
from weber.formats.json.choices import Choices
from weber.formats.json.columns import Columns
from weber.formats.json.instance import Instance, weights_of
from weber.formats.json.matrices import Layout, read_matrices
from weber.formats.json.sites import Sites
from weber.formats.json.spellings import is_blank
from weber.limits import Limits


class Edges:
    """The listed edges and then those of `chain_weights`, in the arrays of a Problem.

    The edges' own tables come first. After them comes a copy of the distances for each distinct
    `max_distance` among the other edges. Nothing of a table's size exists until `read_tables`.
    """

    def __init__(self, instance: Instance, choices: Choices, limits: Limits) -> None:
        self._listed = listed = instance.edges or defaultdict(list)
        self._choices = choices
        objects = len(choices.objects)
        chain_weights = (instance.chain_weights or [])[: objects - 1]
        self._listed_count = len(listed["from"])
        check_size(self._listed_count, limits.edges, "edges", "/edges")
        count = self._listed_count + chain_edge_count(objects, len(chain_weights))
        check_size(count, limits.edges, "edges", "/chain_weights")

        chain_ends, repeated_weights = _chain_edges(objects, chain_weights)
        self.ends = np.concatenate([_listed_ends(listed, choices.objects), chain_ends])
        self.weights = np.concatenate([weights_of(listed), repeated_weights])
        refuse_any(
            Fault(f"/edges/{k}/weight", "this weight is so large that totals could overflow")
            for k in np.flatnonzero(np.abs(self.weights[: self._listed_count]) > LARGEST_TOTAL)
        )
        self._max_distances = np.full(count, inf)
        if listed["max_distance"].count(None) < self._listed_count:
            most = [inf if each is None else each for each in listed["max_distance"]]
            self._max_distances[: self._listed_count] = most

        given = enumerate(listed["costs"])
        own = [edge for edge, costs in given if costs is not None and not is_blank(costs)]
        self._own = np.array(own, np.int64)
        self._matrices = [listed["costs"][edge] for edge in own]
        self._on_distances = np.ones(count, bool)
        self._on_distances[self._own] = False
        shared = self._max_distances[self._on_distances]
        self._shared_max_distances = np.unique(shared)

        self.tables = len(own) + np.searchsorted(self._shared_max_distances, self._max_distances)
        self.tables[self._own] = np.arange(len(own))
        square = np.full((len(self._shared_max_distances), 2), len(choices.sites))
        self._heights, widths = np.concatenate([choices.sizes[self.ends[self._own]], square]).T
        self.table_columns = np.ascontiguousarray(widths)
        self.table_start = starts_of(self._heights * widths)

    def read_tables(self, sites: Sites) -> Floats:
        bounded = np.flatnonzero(self._max_distances < inf)
        if len(bounded):
            sites.check_measurable(f"/edges/{bounded[0]}/max_distance")
        if self._on_distances.any():
            if (first := self._on_distances.argmax()) < self._listed_count:
                sites.check_measurable(f"/edges/{first}", "the edge its own `costs`, ")
            sites.check_measurable("/chain_weights")

        own = len(self._own)
        costs = np.empty(self.table_start[-1])
        heights = self._heights[:own]
        widths = np.repeat(self.table_columns[:own], heights)
        own_costs = costs[: self.table_start[own]]
        read_matrices(self._matrices, heights, widths, self._layout, own_costs)
        if not (len(bounded) or self._on_distances.any()):
            return costs

        tables = costs.reshape(-1, len(sites), len(sites))
        distances = tables[-1] if len(tables) > own else np.empty_like(tables[0])
        sites.write_distances(distances)
        tables[own:-1] = distances
        # In rising order, so that the last table stays the plain distances until its own turn.
        for table, first_user in zip(*np.unique(self.tables[bounded], True), strict=True):
            max_distance = self._max_distances[bounded[first_user]]
            tables[table][distances > max_distance * (1 + sites.rounding)] = inf
        return costs

    def _layout(self, table: int) -> Layout:
        edge = self._own[table]
        rows, columns = map(self._choices.of, self.ends[edge].tolist())
        return Layout(f"/edges/{edge}/costs", rows, lambda _: columns)


def chain_edge_count(objects: int, reach: int) -> int:
    """How many edges join each object to the next `reach`, which is below `objects`."""
    return reach * objects - reach * (reach + 1) // 2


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
