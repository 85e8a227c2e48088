"""`.uai`: a Markov or Bayesian network, whose likeliest assignment is the cheapest placement."""

import re

import numpy as np

from weber.common.arrays import ragged_range, starts_of
from weber.formats.faults import expected
from weber.formats.functions import Functions
from weber.formats.tokens import Tokens
from weber.limits import Limits
from weber.problem import Problem

UAI_START = re.compile(rb"\s*+(MARKOV|BAYES)\s++\S", re.IGNORECASE)


def read_uai(text: bytes, limits: Limits) -> Problem:
    tokens = Tokens(text, np.float64)
    network = Functions(tokens, tokens.integer("the number of variables", least=1), limits)
    functions = tokens.integer("the number of functions", least=0)
    network.check_function_count(functions)
    shapes = [
        network.read_scope(tokens.integer("a function's arity", least=0)) for _ in range(functions)
    ]
    table_of = np.arange(functions)
    network.check_sizes(table_of)

    first_entries = [_skip_table(tokens, rows * columns) for rows, columns in shapes]
    tokens.finish(functions)
    sizes = np.array(shapes, np.int64).reshape(-1, 2).prod(axis=1)
    positions = ragged_range(np.array(first_entries, np.int64), sizes)
    entries = tokens.values[positions]
    if len(wrong := positions[~np.isfinite(entries) | (entries < 0)]):
        raise tokens.fault(_explain(tokens.values[wrong[0]]), wrong[0])

    with np.errstate(divide="ignore"):  # an entry of 0 forbids
        costs = 0.0 - np.log(entries)  # not a negation, which would make -0.0 of an entry of 1
    return network.problem(table_of, starts_of(sizes), costs)


def _skip_table(tokens: Tokens, size: int) -> int:
    """Pass over a table, and return the position of its first entry."""
    if (declared := tokens.integer("the size of a table")) != size:
        raise tokens.fault(f"the table declares {declared:,} entries, but its scope has {size:,}")
    return tokens.skip(size, "a table's entry")


def _explain(entry: float) -> str:
    if entry < 0:
        return (
            f"the entry {entry:g} is negative; if this is an .LG file, which holds logarithms, "
            "convert its entries to plain weights"
        )
    return expected("a finite entry", entry)
