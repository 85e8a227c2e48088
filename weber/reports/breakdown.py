"""A placement's cost, object by object and edge by edge."""

from dataclasses import dataclass

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.formats.placement import site_positions
from weber.problem import Problem, edge_terms, placement_terms
from weber.result import Placement


@dataclass(frozen=True)
class Breakdown:
    sites: Ints  # each object's site, as a position
    occupancy: Ints  # how many objects each site holds
    placement_costs: Floats  # by object
    edge_costs: Floats  # by edge
    edge_shares: Floats  # by object: half of each of its edges, so that the shares add up

    def busiest_sites(self) -> Ints:
        """The sites in use, the fullest first."""
        return np.argsort(-self.occupancy, kind="stable")[: np.count_nonzero(self.occupancy)]


def break_down(problem: Problem, placement: Placement) -> Breakdown:
    sites = site_positions(problem, placement)
    edge_costs = edge_terms(problem, sites)
    shares = np.zeros(len(sites))
    np.add.at(shares, problem.edges.ravel(), np.repeat(edge_costs / 2, 2))
    occupancy = np.bincount(sites, minlength=len(problem.site_ids))
    return Breakdown(sites, occupancy, placement_terms(problem, sites), edge_costs, shares)
