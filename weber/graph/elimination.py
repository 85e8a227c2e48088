"""What eliminating the vertices in a given order leads to, worked out on the graph alone.

Eliminating a vertex leaves a table over its *scope*: the later vertices that it is joined to,
directly or through vertices already gone. The first of them is its parent in the elimination tree.
"""

from typing import NamedTuple

import numpy as np

from weber.common.arrays import Floats, Ints, starts_of
from weber.graph.adjacency import Groups, positions_in
from weber.runtime.compiled import compiled

COUNTLESS = 1e290  # counts stop growing here, so that their sums stay finite
NO_PARENT = -1
ALWAYS_MEASURED = 5_000_000  # an order whose scopes hold no more vertices than this in all
MAX_USEFUL_WIDTH = 64  # a wider table could not be held even with two sites an object


class Elimination(NamedTuple):
    """An order, and by vertex the size of what it leaves."""

    order: Ints
    widths: Ints  # the vertices in its scope
    entries: Floats  # the entries of its table


def eliminate(graph: Groups, sizes: Ints, labels: Ints, order: Ints) -> Elimination:
    """Measure an order. A component that proves far too wide gets upper bounds only."""
    members = np.bincount(labels)
    allowances = MAX_USEFUL_WIDTH * members + ALWAYS_MEASURED
    no_scopes = Groups(np.zeros(0, np.int64), np.zeros(0, np.int64))
    _, widths, entries = _walk_tree(
        graph, sizes, order, positions_in(order), labels, allowances, no_scopes
    )
    abandoned = (allowances < 0)[labels]
    widths[abandoned] = members[labels[abandoned]] - 1
    entries[abandoned] = COUNTLESS
    return Elimination(order, widths, entries)


def elimination_tree(graph: Groups, sizes: Ints, elimination: Elimination) -> tuple[Ints, Groups]:
    """Each vertex's parent (`NO_PARENT` for a root), and its scope in the order of elimination."""
    start, order = starts_of(elimination.widths), elimination.order
    scopes = Groups(start, np.empty(start[-1], np.int64))
    one_label, allowance = np.zeros_like(order), start[-1:].copy()
    parents, _, _ = _walk_tree(
        graph, sizes, order, positions_in(order), one_label, allowance, scopes
    )
    return parents, scopes


@compiled
def _walk_tree(
    graph: Groups,
    sizes: Ints,
    order: Ints,
    positions: Ints,
    labels: Ints,
    allowances: Ints,
    scopes: Groups,
) -> tuple[Ints, Ints, Floats]:
    """A vertex is in every scope on the tree's paths up from its earlier neighbours.

    Returns the parents, widths and entries, and fills `scopes` unless it is empty. Each vertex in
    a scope takes one from its component's allowance; below 0, the component is given up.
    """
    count = len(order)
    parents, reached_by = np.full(count, NO_PARENT, np.int64), np.empty(count, np.int64)
    widths, entries = np.zeros(count, np.int64), np.full(count, 1.0, np.float64)
    for vertex in order:
        if allowances[labels[vertex]] < 0:
            continue
        reached_by[vertex] = vertex
        for node in graph.members[graph.start[vertex] : graph.start[vertex + 1]]:
            if positions[node] > positions[vertex]:
                continue
            while reached_by[node] != vertex:
                reached_by[node] = vertex
                if len(scopes.members):
                    scopes.members[scopes.start[node] + widths[node]] = vertex
                widths[node] += 1
                entries[node] = min(entries[node] * sizes[vertex], COUNTLESS)
                allowances[labels[vertex]] -= 1
                if parents[node] == NO_PARENT:
                    parents[node] = vertex
                node = parents[node]
    return parents, widths, entries
