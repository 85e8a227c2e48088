"""The min-fill order, weighted by domain size.

It always eliminates the vertex whose neighbours lack the least among them, where a missing edge
weighs the product of its ends' sizes. Ties go to the smaller table.
"""

import heapq

import numpy as np

from weber.common.arrays import Ints
from weber.graph.adjacency import Groups
from weber.graph.elimination import MAX_USEFUL_WIDTH
from weber.runtime.cancellation import is_cancelled
from weber.runtime.compiled import compiled

_TOO_WIDE = 2**62  # the fill of a vertex with too many neighbours to be scored


@compiled
def min_fill(graph: Groups, sizes: Ints, allowance: int, signals: Ints) -> Ints:
    """The start of the order: all of it, unless it takes more than `allowance` edge look-ups or
    only hopelessly wide vertices are left.

    The heap holds (fill, table, vertex), and an entry is stale once it differs from `fills` or
    `tables`. A list of neighbours may name vertices that are gone, until its vertex is scored.
    """
    count = len(sizes)
    neighbours = [
        [other for other in graph.members[graph.start[vertex] : graph.start[vertex + 1]]]  # noqa: C416
        for vertex in range(count)
    ]
    degrees = graph.start[1:] - graph.start[:-1]
    joined = {0}  # the edge from a to b is a × count + b; 0 is none, and tells Numba the type
    for vertex in range(count):
        for other in neighbours[vertex]:
            joined.add(vertex * count + other)
    gone, fills = np.zeros(count, np.int64), np.zeros(count, np.int64)
    tables = np.zeros(count, np.int64)
    heap = [(0, 0, 0)][:0]  # likewise
    order, done = np.empty(count, np.int64), 0

    changed = list(range(count))
    while done < count and allowance > 0 and not is_cancelled(signals):
        for vertex in changed:
            fills[vertex], tables[vertex] = _TOO_WIDE, 0
            if degrees[vertex] <= MAX_USEFUL_WIDTH:
                around = neighbours[vertex] = [
                    each for each in neighbours[vertex] if not gone[each]
                ]
                fills[vertex], tables[vertex] = _score(around, joined, sizes)
                allowance -= len(around) ** 2 // 2 + 10
                heapq.heappush(heap, (fills[vertex], tables[vertex], vertex))
            if allowance < 0 or is_cancelled(signals):
                return order[:done]

        while True:
            if not heap:
                return order[:done]
            fill, table, vertex = heapq.heappop(heap)
            if not gone[vertex] and fill == fills[vertex] and table == tables[vertex]:
                break
        order[done], gone[vertex] = vertex, 1
        done += 1

        changed = neighbours[vertex]
        for index, one in enumerate(changed):
            degrees[one] -= 1
            for other in changed[:index]:
                if one * count + other in joined:
                    continue
                # The new edge is no longer missing for those that neighbour both its ends.
                near, far = (one, other) if degrees[one] < degrees[other] else (other, one)
                allowance -= len(neighbours[near])
                for shared in neighbours[near]:
                    is_candidate = not gone[shared] and fills[shared] < _TOO_WIDE
                    if is_candidate and shared * count + far in joined:
                        fills[shared] -= sizes[one] * sizes[other]
                        heapq.heappush(heap, (fills[shared], tables[shared], shared))
                for end, facing in ((one, other), (other, one)):
                    joined.add(end * count + facing)
                    neighbours[end].append(facing)
                    degrees[end] += 1
    return order[:done]


@compiled
def _score(around: list[int], joined: set[int], sizes: Ints) -> tuple[int, int]:
    """The weight of the edges missing among these vertices, and the logarithm of their table."""
    fill, table = 0, 0.0
    for index in range(len(around)):
        one = around[index]
        table += np.log(sizes[one])
        for before in range(index):
            if one * len(sizes) + around[before] not in joined:
                fill += sizes[one] * sizes[around[before]]
    return fill, int(1000 * table + 0.5)
