"""Numberings that keep neighbours close, and the components that they lay out one by one."""

import numpy as np

from weber.common.arrays import Ints
from weber.graph.adjacency import Groups, group_by, positions_in
from weber.runtime.compiled import compiled

_UNREACHED = -1  # as a depth


def cuthill_mckee(graph: Groups) -> Ints:
    """The Cuthill–McKee numbering: breadth first from a far end, lower degrees first.

    On an n-sequentially connected chain it is the chain's own order. Degrees rise from an end
    over its n neighbours (those that tie are interchangeable), and from there on each vertex
    brings one new neighbour.
    """
    degrees = np.diff(graph.start)
    by_degree = group_by(degrees, len(degrees)).members
    return _number_components(_with_neighbours_in(graph, by_degree), by_degree)


def spans(order: Ints, edges: Ints) -> Ints:
    """How far apart the ends of each edge are numbered. The largest is the bandwidth."""
    positions = positions_in(order)
    lengths: Ints = np.abs(positions[edges[:, 0]] - positions[edges[:, 1]])
    return lengths


@compiled
def components(graph: Groups) -> Ints:
    """Each vertex's component, numbered from 0."""
    count = len(graph.start) - 1
    labels, queue = np.empty(count, np.int64), np.empty(count, np.int64)
    depths = np.full(count, _UNREACHED, np.int64)
    label = 0
    for root in range(count):
        if depths[root] == _UNREACHED:
            for vertex in queue[: _breadth_first(graph, root, depths, queue, 0)]:
                labels[vertex] = label
            label += 1
    return labels


@compiled
def _with_neighbours_in(graph: Groups, order: Ints) -> Groups:
    """The same graph, with each vertex's neighbours sorted by this order."""
    neighbours, filled = np.empty_like(graph.members), graph.start.copy()
    for vertex in order:
        for other in graph.members[graph.start[vertex] : graph.start[vertex + 1]]:
            neighbours[filled[other]] = vertex
            filled[other] += 1
    return Groups(graph.start, neighbours)


@compiled
def _number_components(graph: Groups, by_degree: Ints) -> Ints:
    """Search each component twice: to find its farthest vertex of least degree, then from it."""
    order, depths = np.empty_like(by_degree), np.full(len(by_degree), _UNREACHED, np.int64)
    first = 0
    for root in by_degree:
        if depths[root] != _UNREACHED:
            continue
        last = _breadth_first(graph, root, depths, order, first)
        far_end = order[last - 1]
        deepest = depths[far_end]
        for vertex in order[first:last]:
            degree = graph.start[vertex + 1] - graph.start[vertex]
            if (
                depths[vertex] == deepest
                and degree < graph.start[far_end + 1] - graph.start[far_end]
            ):
                far_end = vertex
            depths[vertex] = _UNREACHED
        first = _breadth_first(graph, far_end, depths, order, first)
    return order


@compiled
def _breadth_first(graph: Groups, root: int, depths: Ints, queue: Ints, head: int) -> int:
    """Append the root's component to `queue` from `head` on, and return where it ends."""
    queue[head], depths[root] = root, 0
    tail = head + 1
    while head < tail:
        vertex = queue[head]
        head += 1
        for other in graph.members[graph.start[vertex] : graph.start[vertex + 1]]:
            if depths[other] == _UNREACHED:
                queue[tail], depths[other] = other, depths[vertex] + 1
                tail += 1
    return tail
