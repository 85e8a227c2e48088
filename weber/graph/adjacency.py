"""Who is joined to whom."""

from typing import NamedTuple

import numpy as np

from weber.common.arrays import Ints
from weber.runtime.compiled import compiled


class Groups(NamedTuple):
    """Numbers sorted into groups: group g is `members[start[g]:start[g + 1]]`."""

    start: Ints
    members: Ints


@compiled
def group_by(keys: Ints, group_count: int) -> Groups:
    """The positions of `keys`, grouped by key and ascending within each group."""
    start = np.zeros(group_count + 2, np.int64)
    for key in keys:
        start[key + 2] += 1
    for group in range(group_count):
        start[group + 2] += start[group + 1]
    members = np.empty(len(keys), np.int64)
    for position in range(len(keys)):
        members[start[keys[position] + 1]] = position
        start[keys[position] + 1] += 1
    return Groups(start[:-1], members)


def incidence(object_count: int, edges: Ints) -> Groups:
    """Each object's edge ends. End k belongs to edge k // 2, and faces end k ^ 1."""
    return group_by(edges.flatten(), object_count)


def adjacency(object_count: int, edges: Ints) -> Groups:
    """Each object's neighbours, once each and without itself."""
    ends = edges.flatten()
    return _distinct_neighbours(group_by(ends, object_count), ends)


@compiled
def _distinct_neighbours(incident: Groups, ends: Ints) -> Groups:
    count = len(incident.start) - 1
    start = np.zeros(count + 1, np.int64)
    neighbours = np.empty(len(ends), np.int64)
    seen_by = np.full(count, -1, np.int64)
    filled = 0
    for vertex in range(count):
        seen_by[vertex] = vertex
        for slot in range(incident.start[vertex], incident.start[vertex + 1]):
            other = ends[incident.members[slot] ^ 1]
            if seen_by[other] != vertex:
                seen_by[other] = vertex
                neighbours[filled] = other
                filled += 1
        start[vertex + 1] = filled
    return Groups(start, neighbours[:filled])


def positions_in(order: Ints) -> Ints:
    """Where each vertex stands in an order."""
    positions = np.empty_like(order)
    positions[order] = np.arange(len(order))
    return positions
