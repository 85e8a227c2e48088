"""Instances on one graph, and their optima by plain elimination in NumPy.

Planning a solve takes far longer than the DP of a small instance. So a batch is solved in one go,
with each instance as components of its own, and is then checked instance by instance.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from harness.reference import spread
from weber.problem import Problem

INSTANCE = -1  # the label of the first axis of every array; objects label the others


class Batch(NamedTuple):
    own: list[np.ndarray]  # by object: instances × sites
    edges: list[tuple[int, int]]
    weights: list[float]
    tables: list[np.ndarray]  # by edge: instances × the tail's sites × the head's

    @property
    def instances(self):
        return len(self.own[0])

    def terms(self):
        """Each term's objects and weighted costs."""
        yield from (((member,), costs) for member, costs in enumerate(self.own))
        for ends, weight, costs in zip(self.edges, self.weights, self.tables, strict=True):
            yield ends, np.multiply(weight, costs, out=costs.copy(), where=costs < inf)

    def totals(self, sites):
        """The cost of each instance, given instances × objects sites."""
        every = np.arange(self.instances)
        return sum(costs[every, *sites[:, list(objects)].T] for objects, costs in self.terms())

    def min_marginals(self, kept):
        """Instances × sites: the least cost with the object `kept` at each site."""
        terms = [((INSTANCE, *objects), costs) for objects, costs in self.terms()]
        for member in range(len(self.own)):
            if member != kept:
                axes, total = _sum([term for term in terms if member in term[0]])
                terms = [term for term in terms if member not in term[0]]
                terms.append((tuple(k for k in axes if k != member), total.min(axes.index(member))))
        return _sum(terms)[1]

    def problem(self):
        """All the instances side by side."""
        count, sizes = self.instances, [costs.shape[1] for costs in self.own]
        edges = np.array(self.edges) + len(sizes) * np.arange(count)[:, None, None]
        cells = [table[0].size for table in self.tables]
        return Problem(
            object_ids=range(count * len(sizes)),
            site_ids=range(max(sizes)),
            domain_start=np.cumsum([0, *sizes * count]),
            placement_costs=np.hstack(self.own).ravel(),
            edges=edges.reshape(-1, 2),
            edge_weights=np.array(self.weights * count, float),
            edge_tables=np.arange(count * len(cells)),
            table_start=np.cumsum([0, *cells * count]),
            table_columns=np.array([table.shape[2] for table in self.tables] * count),
            table_costs=np.hstack([table.reshape(count, -1) for table in self.tables]).ravel(),
        )


def _sum(terms):
    axes = sorted({axis for objects, _ in terms for axis in objects})
    smallest_first = sorted(terms, key=lambda term: term[1].size)
    return axes, sum(spread(objects, costs, axes) for objects, costs in smallest_first)
