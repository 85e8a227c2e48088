"""Answers that owe nothing to the library: they are worked out from the instance's JSON."""

from math import fsum, inf

import numpy as np


def _matrix(rows):
    return np.array([[inf if cost is None else cost for cost in row] for row in rows], float)


def terms_of(instance):
    """Each term's objects and costs, for an instance whose objects and sites are counts."""
    terms = [((k,), row) for k, row in enumerate(_matrix(instance["placement_costs"]))]
    for edge in instance.get("edges", []):
        costs = _matrix(edge["costs"] if "costs" in edge else instance["distances"])
        costs[costs < inf] *= edge.get("weight", 1)
        tail, head = edge["from"], edge["to"]
        terms.append(((tail,), costs.diagonal()) if tail == head else ((tail, head), costs))
    return terms


def spread(objects, costs, axes):
    """A term with an axis for each of `axes`, which ascend, so that terms can be added."""
    shape = [costs.shape[objects.index(axis)] if axis in objects else 1 for axis in axes]
    return costs.transpose(np.argsort(objects)).reshape(shape)


def all_totals(instance):
    """The cost of every placement, with an axis for each object."""
    axes = range(instance["objects"])
    return sum(spread(objects, costs, axes) for objects, costs in terms_of(instance))


def cost_of(instance, placement):
    sites = [entry["site"] for entry in placement]
    return fsum(costs[tuple(sites[k] for k in objects)] for objects, costs in terms_of(instance))


def optimum(instance, pinned=None):
    """Plain variable elimination in the given order, with at most one (object, site) pinned."""
    terms = terms_of(instance)
    if pinned:
        terms.append(((pinned[0],), np.where(np.arange(instance["sites"]) == pinned[1], 0, inf)))
    for member in range(instance["objects"]):
        bucket = [term for term in terms if member in term[0]]
        terms = [term for term in terms if member not in term[0]]
        axes = sorted({axis for objects, _ in bucket for axis in objects})
        total = sum(spread(objects, costs, axes) for objects, costs in bucket)
        terms.append((tuple(axes[1:]), total.min(axis=0)))
    return fsum(costs for _, costs in terms)
