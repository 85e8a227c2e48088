"""Recognition of n-sequentially connected chains."""

from collections.abc import Sequence

from weber.analysis import Chain
from weber.common.arrays import Ints
from weber.graph.adjacency import Groups
from weber.problem import Id


def as_chain(graph: Groups, order: Ints, n: int, ids: Sequence[Id]) -> Chain | None:
    """The chain's properties if `order`, of bandwidth n, has every edge that it could have."""
    count, edge_count = len(order), len(graph.members) // 2
    if n == 0 or edge_count != n * count - n * (n + 1) // 2:
        return None
    if order[0] > order[-1]:
        order = order[::-1]
    named = [ids[vertex] for vertex in order.tolist()]
    return Chain(
        n=n,
        order=named,
        ends=[named[0], named[-1]],
        max_clique=n + 1,
        max_cliques=count - n,
        connectivity=n,
        chromatic_number=n + 1,
        cyclomatic_number=edge_count - count + 1,
    )
