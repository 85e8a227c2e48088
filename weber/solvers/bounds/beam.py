"""The DP with only its most promising states: a good placement, but no proof."""

from math import inf

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.graph.adjacency import incidence, positions_in
from weber.problem import weighted
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network, sites_of

MAX_CANDIDATES = 10_000_000  # in one layer, which cannot be interrupted
LAYER_SECONDS = 2e-4


def widest_beam(network: Network, order: Ints, seconds: float, memory: int) -> int:
    """How many states a beam can carry in about this time and at most this memory."""
    sizes, objects = network.choices.sizes, len(order)
    widest, frontier = int(sizes.max()), _widest_frontier(_last_needed(network, order))
    nanoseconds = 8 * sizes.sum() + sizes[network.edges.ends].sum() + (200 + 8 * frontier) * objects
    by_time = (seconds - LAYER_SECONDS * len(network.lows)) * 1e9 / nanoseconds
    state_bytes = 32 * widest + 40 * frontier + 8 * objects + 200
    by_memory = (memory - 32 * widest**2 - 400 * objects) / state_bytes
    return max(int(min(by_time, by_memory, MAX_CANDIDATES / (widest + 4 * frontier))), 0)


def beam(
    network: Network, order: Ints, width: int, incumbent: Incumbent, token: CancellationToken
) -> None:
    """Place the objects in order, keeping the `width` cheapest distinct states.

    A state is the choices of the placed objects that still have an unplaced neighbour.
    """
    choices, ends, positions = network.choices, network.edges.ends.ravel(), positions_in(order)
    incident = incidence(network.objects, network.edges.ends)
    last_needed = _last_needed(network, order)
    slots, slot_count = _slots(order, last_needed), _widest_frontier(last_needed)
    mixer = np.random.default_rng(0).integers(2**63, size=slot_count)
    states, costs, history = np.zeros((1, slot_count), np.int32), np.zeros(1), []
    for position, member in enumerate(order.tolist()):
        totals = costs[:, None] + choices.costs[choices.start[member] : choices.start[member + 1]]
        own_ends = incident.members[incident.start[member] : incident.start[member + 1]]
        for end in own_ends[positions[ends[own_ends ^ 1]] < position]:
            token.check()
            totals += _edge_costs(network, end)[states[:, slots[ends[end ^ 1]]]]
        token.check()
        candidates = _cheapest(totals.ravel(), 2 * width)
        if not len(candidates):
            return
        parents, picks = np.divmod(candidates, totals.shape[1])
        states = states[parents]
        states[:, slots[member]] = picks
        touched = np.append(ends[own_ends ^ 1], member)
        states[:, slots[touched[last_needed[touched] == position]]] = 0
        distinct = np.sort(np.unique(states @ mixer, return_index=True)[1])[:width]
        states, costs = states[distinct], totals.ravel()[candidates[distinct]]
        history.append((parents[distinct].astype(np.int32), picks[distinct].astype(np.int32)))

    chosen, state = np.empty(network.objects, np.int64), 0
    for member, (parents, picks) in zip(order[::-1], reversed(history), strict=True):
        chosen[member], state = picks[state], parents[state]
    incumbent.offer(sites_of(network, chosen))


def _cheapest(totals: Floats, count: int) -> Ints:
    """The positions of the least finite totals, in ascending order."""
    limit = inf
    if len(totals) > 16 * count:  # a sample finds a limit that spares most of the sorting
        sample = totals[::7]
        limit = np.nextafter(np.partition(sample, count // 5)[count // 5], inf)
    below = np.flatnonzero(totals < limit)
    if len(below) > count:
        below = below[np.argpartition(totals[below], count)[:count]]
    return below[np.argsort(totals[below])]


def _edge_costs(network: Network, end: int) -> Floats:
    """An edge's costs, with a column for each choice at this end."""
    choices, edges, edge = network.choices, network.edges, end // 2
    rows, columns = (
        choices.sites[choices.start[v] : choices.start[v + 1]] for v in edges.ends[edge]
    )
    table = edges.tables[edge]
    cells = edges.table_start[table] + edges.table_columns[table] * rows[:, None] + columns
    costs = weighted(edges.weights[edge], edges.table_costs[cells])
    return costs if end % 2 else np.ascontiguousarray(costs.T)


def _last_needed(network: Network, order: Ints) -> Ints:
    positions, ends = positions_in(order), network.edges.ends
    last = positions.copy()
    np.maximum.at(last, ends.ravel(), positions[ends[:, ::-1].ravel()])
    return last


def _widest_frontier(last_needed: Ints) -> int:
    """The most objects that are ever in a state, the one being placed included."""
    positions = np.arange(len(last_needed))
    return int((positions - np.searchsorted(np.sort(last_needed), positions)).max()) + 1


def _slots(order: Ints, last_needed: Ints) -> Ints:
    """A column of the state for each object. They are handed on in the order they fall free."""
    count, slots = _widest_frontier(last_needed), np.empty_like(order)
    slots[order[:count]] = np.arange(count)
    leaving = np.argsort(last_needed, kind="stable")
    for entering, left in zip(order[count:].tolist(), leaving.tolist(), strict=False):
        slots[entering] = slots[left]
    return slots
