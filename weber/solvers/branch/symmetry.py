"""Sites that are alike: exchanging all that two of them hold changes neither cost nor fit."""

import numpy as np

from weber.common.arrays import Ints
from weber.runtime.cancellation import CancellationToken
from weber.solvers.branch.assignment import Assignment
from weber.solvers.core.network import Edges

MAX_MISMATCHES = 2000  # comparisons in vain, after which the remaining sites count as unlike


def site_classes(assignment: Assignment, edges: Edges, token: CancellationToken) -> Ints:
    """For each site, the first site that is like it."""
    count = len(assignment.opening_costs)
    by_site = np.argsort(assignment.sites, kind="stable")
    start = np.searchsorted(assignment.sites[by_site], np.arange(count + 1))
    terms = np.column_stack([assignment.owners, assignment.costs, assignment.demands])[by_site]
    limits = np.column_stack([assignment.opening_costs, assignment.capacities[:-1]])
    tables, classes, mismatches = np.unique(edges.tables), np.arange(count), 0
    firsts: dict[bytes, list[int]] = {}
    for site in range(count):
        token.check()
        key = limits[site].tobytes() + terms[start[site] : start[site + 1]].tobytes()
        for first in firsts.setdefault(key, []):
            if all(_is_unchanged_by_swap(edges, table, first, site) for table in tables):
                classes[site] = first
                break
            mismatches += 1
        else:
            firsts[key].append(site)
        if mismatches > MAX_MISMATCHES:
            break
    return classes


def _is_unchanged_by_swap(edges: Edges, table: int, one: int, other: int) -> bool:
    """Whether a table stays the same when two sites, `one` < `other`, trade rows and columns.

    Where it is too short for the later site, the object at that end has neither, for they have
    the same objects.
    """
    costs = edges.table_costs[edges.table_start[table] : edges.table_start[table + 1]]
    costs = costs.reshape(-1, edges.table_columns[table])
    for lines in (costs, costs.T):
        if other < len(lines):
            swapped = lines[other].copy()
            if other < len(swapped):
                swapped[one], swapped[other] = swapped[other], swapped[one]
            if (swapped != lines[one]).any():
                return False
    return True
