"""Limits on sites: a local search for any graph, and branch and bound for narrow ones."""

from weber.solvers.branch.heuristic import local_search
from weber.solvers.branch.search import branch_and_bound, sweep_effort

__all__ = ["branch_and_bound", "local_search", "sweep_effort"]
