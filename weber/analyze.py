"""The front door for analysis."""

import numpy as np

from weber.analysis import Analysis
from weber.machine import default_memory_limit
from weber.options import Options
from weber.problem import Problem


def analyze(problem: Problem, *, memory_limit: int | None = None) -> Analysis:
    """Describe an instance's graph and estimate the plain DP, without solving.

    Args:
        problem: From `weber.load`.
        memory_limit: In bytes, with the same default as for `weber.solve`.
    """
    # These bring in Numba, which loading and reporting do without.
    from weber.admission import foresee
    from weber.graph.bandwidth import cuthill_mckee, spans
    from weber.graph.chain import as_chain
    from weber.graph.orders import find_structure
    from weber.watch import Watch

    limit = default_memory_limit() if memory_limit is None else int(memory_limit)
    _, estimate = foresee(problem, Options(memory_limit=limit))
    sizes = np.diff(problem.domain_start).clip(2)
    graph, labels, elimination = find_structure(sizes, problem.edges, Watch(), thorough=True)
    orders = (np.arange(len(sizes)), cuthill_mckee(graph))
    bandwidths = [int(spans(order, problem.edges).max(initial=0)) for order in orders]
    bandwidth = min(bandwidths)
    return Analysis(
        objects=len(problem.object_ids),
        sites=len(problem.site_ids),
        edges=len(problem.edges),
        components=int(labels.max()) + 1,
        width=min(int(elimination.widths.max()), bandwidth),
        bandwidth=bandwidth,
        estimate=estimate,
        chain=as_chain(graph, orders[bandwidths.index(bandwidth)], bandwidth, problem.object_ids),
    )
