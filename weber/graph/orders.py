"""The choice of an elimination order. No one heuristic wins on all graphs."""

from math import inf
from typing import NamedTuple

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.graph.adjacency import Groups, adjacency
from weber.graph.bandwidth import components, cuthill_mckee
from weber.graph.elimination import Elimination, eliminate
from weber.graph.min_fill import min_fill
from weber.runtime.cancellation import CancellationToken

# The edge look-ups allowed to min-fill. One takes as long as some hundreds of relaxations.
RELAXATIONS_PER_LOOK_UP = 2000
MAX_LOOK_UPS, MAX_LOOK_UPS_PER_VERTEX = 5e6, 2000  # the two are added
MIN_LOOK_UPS_PER_VERTEX = 30  # with fewer it would not get far


class Structure(NamedTuple):
    """A graph with the best order found for it."""

    graph: Groups
    labels: Ints  # each vertex's component
    elimination: Elimination


def find_structure(
    sizes: Ints,
    edges: Ints,
    token: CancellationToken,
    *,
    thorough: bool = False,
    affordable: float = inf,
) -> Structure:
    """Try the given order, a bandwidth order and min-fill; keep the cheapest for each component.

    Unless `thorough`, min-fill gets only a fraction of the time that the solve would take
    without it, or of the `affordable` relaxations. Effort is counted, never timed, so that the
    order is reproducible.
    """
    graph = adjacency(len(sizes), edges)
    token.check()
    labels = components(graph)
    best = eliminate(graph, sizes, labels, np.arange(len(sizes)))

    def adds_edges() -> bool:  # an order that adds none has the least possible width
        token.check()
        return bool(best.widths.sum() > len(graph.members) // 2)

    def improved_by(order: Ints) -> Elimination:
        token.check()
        return _cheaper(best, eliminate(graph, sizes, labels, order), sizes, labels)

    if adds_edges():
        best = improved_by(cuthill_mckee(graph)[::-1].copy())
    if adds_edges():
        allowance = MAX_LOOK_UPS + MAX_LOOK_UPS_PER_VERTEX * len(sizes)
        if not thorough:
            at_stake = min((best.entries * sizes).sum(), affordable)
            allowance = min(allowance, at_stake / RELAXATIONS_PER_LOOK_UP)
        if allowance > MIN_LOOK_UPS_PER_VERTEX * len(sizes):
            start = min_fill(graph, sizes, int(allowance), token.signals)
            rest = best.order[np.isin(best.order, start, invert=True)]
            best = improved_by(np.concatenate([start, rest]))
    return Structure(graph, labels, best)


def component_operations(elimination: Elimination, sizes: Ints, labels: Ints) -> Floats:
    """The relaxations that each component takes."""
    return np.bincount(labels, elimination.entries * sizes).astype(np.float64)


def _cheaper(held: Elimination, rival: Elimination, sizes: Ints, labels: Ints) -> Elimination:
    held_cost, rival_cost = (component_operations(each, sizes, labels) for each in (held, rival))
    wins = (rival_cost < held_cost)[labels]
    order = np.concatenate([held.order[~wins[held.order]], rival.order[wins[rival.order]]])
    return Elimination(
        order,
        np.where(wins, rival.widths, held.widths),
        np.where(wins, rival.entries, held.entries),
    )
