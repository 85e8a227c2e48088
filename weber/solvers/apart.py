"""Solving components one at a time, so that each gets the method that suits it."""

from collections.abc import Callable
from math import inf

import numpy as np

from weber.arrays import Ints, runs_of
from weber.graph.adjacency import Groups, group_by, positions_in
from weber.graph.orders import component_operations
from weber.solvers.narrowing import Infeasible
from weber.solvers.network import Choices, Network, exact_sum, profiled
from weber.solvers.outlook import Outlook
from weber.solvers.record import Record
from weber.watch import Watch

TRIVIAL_OPERATIONS = 1e7  # components this cheap share one part


def parts_of(outlook: Outlook) -> Ints:
    """Each object's part: the trivial components together, then the others from the cheapest."""
    _, labels, elimination = outlook.structure
    operations = component_operations(elimination, outlook.network.choices.sizes, labels)
    ranks = positions_in(np.argsort(operations, kind="stable"))
    trivial = int(np.count_nonzero(operations <= TRIVIAL_OPERATIONS))
    parts: Ints = (ranks - max(trivial - 1, 0)).clip(0)[labels]
    return parts


def solve_apart(
    network: Network, parts: Ints, record: Record, solve: Callable[[Record], None], watch: Watch
) -> None:
    """Solve each part into a record of its own, and however that ends, add them up in `record`."""
    count = int(parts.max()) + 1
    objects, edges = group_by(parts, count), group_by(parts[network.links.ends[:, 0]], count)
    numbers = positions_in(objects.members) - objects.start[parts]
    pieces = []
    for members, links in zip(_listed(objects), _listed(edges), strict=True):
        watch.check()
        # Parts of opposite sign may cancel, so each must close more tightly than the whole.
        own = Record(_piece(network, members, links, numbers), inf, record.tolerance / 10)
        if record.sites is not None:
            own.offer(record.sites[members])
        pieces.append((members, own))
    try:
        for members, own in pieces:
            if record.sites is None:
                own.cost = record.cost - sum(other.bound for _, other in pieces if other is not own)
            try:
                solve(own)
            except Infeasible as failure:
                raise Infeasible(members[failure.objects]) from None
            if own.sites is None:
                break
    finally:
        _add_up(pieces, record)


def _listed(groups: Groups) -> list[Ints]:
    return np.split(groups.members, groups.start[1:-1])


def _piece(network: Network, members: Ints, edges: Ints, numbers: Ints) -> Network:
    start, kept = runs_of(network.choices.start, members)
    choices = Choices(start, network.choices.sites[kept], network.choices.costs[kept])
    links = network.links.only(edges)
    return profiled(choices, links._replace(ends=numbers[links.ends]))


def _add_up(pieces: list[tuple[Ints, Record]], record: Record) -> None:
    record.method = max((own.method for _, own in pieces), key=("bound", "dp", "search").index)
    sites = np.full(record.network.objects, -1)
    for members, own in pieces:
        if own.sites is not None:
            sites[members] = own.sites
    if sites.min() >= 0:
        record.offer(sites)
    record.raise_bound(exact_sum(np.array([own.bound for _, own in pieces])))
