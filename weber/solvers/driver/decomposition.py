"""Solving components one at a time, so that each gets the method that suits it."""

from collections.abc import Callable
from math import inf

import numpy as np

from weber.common.arrays import Ints, runs_of
from weber.graph.adjacency import Groups, group_by, positions_in
from weber.graph.orders import component_operations
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.domains import Infeasible
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Choices, Network, exact_sum, profiled
from weber.solvers.dp.planning import PlannedNetwork

TRIVIAL_OPERATIONS = 1e7  # components this cheap share one part


def parts_of(planned: PlannedNetwork) -> Ints:
    """Each object's part: the trivial components together, then the others from the cheapest."""
    _, labels, elimination = planned.structure
    operations = component_operations(elimination, planned.network.choices.sizes, labels)
    ranks = positions_in(np.argsort(operations, kind="stable"))
    trivial = int(np.count_nonzero(operations <= TRIVIAL_OPERATIONS))
    parts: Ints = (ranks - max(trivial - 1, 0)).clip(0)[labels]
    return parts


def solve_parts(
    network: Network,
    parts: Ints,
    incumbent: Incumbent,
    solve: Callable[[Incumbent], None],
    token: CancellationToken,
) -> None:
    """Solve each part by itself, and however that ends, add them up in `incumbent`."""
    count = int(parts.max()) + 1
    objects, inside = group_by(parts, count), group_by(parts[network.edges.ends[:, 0]], count)
    numbers = positions_in(objects.members) - objects.start[parts]
    pieces = []
    for members, own_edges in zip(_listed(objects), _listed(inside), strict=True):
        token.check()
        # Parts of opposite sign may cancel, so each must close more tightly than the whole.
        own = Incumbent(_piece(network, members, own_edges, numbers), inf, incumbent.tolerance / 10)
        if incumbent.sites is not None:
            own.offer(incumbent.sites[members])
        pieces.append((members, own))
    try:
        for members, own in pieces:
            if incumbent.sites is None:
                own.cost = incumbent.cost - sum(
                    other.bound for _, other in pieces if other is not own
                )
            try:
                solve(own)
            except Infeasible as failure:
                raise Infeasible(members[failure.objects]) from None
            if own.sites is None:
                break
    finally:
        _add_up(pieces, incumbent)


def _listed(groups: Groups) -> list[Ints]:
    return np.split(groups.members, groups.start[1:-1])


def _piece(network: Network, members: Ints, own_edges: Ints, numbers: Ints) -> Network:
    start, kept = runs_of(network.choices.start, members)
    choices = Choices(start, network.choices.sites[kept], network.choices.costs[kept])
    edges = network.edges.only(own_edges)
    return profiled(choices, edges._replace(ends=numbers[edges.ends]))


def _add_up(pieces: list[tuple[Ints, Incumbent]], incumbent: Incumbent) -> None:
    incumbent.method = max((own.method for _, own in pieces), key=("bound", "dp", "search").index)
    sites = np.full(incumbent.network.objects, -1)
    for members, own in pieces:
        if own.sites is not None:
            sites[members] = own.sites
    if sites.min() >= 0:
        incumbent.offer(sites)
    incumbent.raise_bound(exact_sum(np.array([own.bound for _, own in pieces])))
