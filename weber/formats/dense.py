"""A Problem in which every object chooses among all the sites."""

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.problem import Problem


def dense_problem(
    placement_costs: Floats, edges: Ints, edge_weights: Floats, edge_tables: Ints, tables: Floats
) -> Problem:
    """`placement_costs` is objects × sites, and `tables` a stack of sites × sites matrices."""
    objects, sites = placement_costs.shape
    return Problem(
        object_ids=range(objects),
        site_ids=range(sites),
        domain_start=np.arange(objects + 1) * sites,
        placement_costs=placement_costs.ravel(),
        edges=edges,
        edge_weights=edge_weights,
        edge_tables=edge_tables,
        table_start=np.arange(len(tables) + 1) * sites**2,
        table_columns=np.full(len(tables), sites),
        table_costs=tables.ravel(),
    )
