"""The compiler graphs of google/iopddl as problems, without the contest's memory limit."""

import gzip
import json
from itertools import chain
from math import inf
from pathlib import Path

import numpy as np

from weber.common.arrays import starts_of
from weber.problem import Problem

FORBIDDEN = 10**18

# As the corpus lists them. It has none for K and M.
OPTIMA = {
    "B": 134_699,
    "G": 111_306,
    "V": 87_814,
    "P": 450_771_058_818,
    "C": 80_231_326_230,
    "L": 456_923_909,
}


def read_sharding(path: Path) -> Problem:
    """Each operator is an object with its own few choices, and each edge has its own table."""
    graph = json.loads(gzip.decompress(path.read_bytes()))["problem"]
    domain_start, placement_costs = _end_to_end(graph["nodes"]["costs"])
    table_start, table_costs = _end_to_end(graph["edges"]["costs"])
    edges, sizes = np.array(graph["edges"]["nodes"], np.int64), np.diff(domain_start)
    return Problem(
        name=path.name,
        object_ids=range(len(sizes)),
        site_ids=range(sizes.max()),
        domain_start=domain_start,
        placement_costs=placement_costs,
        edges=edges,
        edge_weights=np.ones(len(edges)),
        edge_tables=np.arange(len(edges)),
        table_start=table_start,
        table_columns=sizes[edges[:, 1]],
        table_costs=table_costs,
    )


def _end_to_end(rows):
    start = starts_of(np.array([len(row) for row in rows]))
    costs = np.fromiter(chain.from_iterable(rows), float, start[-1])
    costs[costs >= FORBIDDEN] = inf
    return start, costs
