"""toulbar2's `.wcsp`: a cost function network whose tables list their exceptions to a default."""

import re
from array import array
from dataclasses import replace
from math import inf, nextafter

import numpy as np

from weber.common.arrays import Floats, Ints, ragged_range, starts_of
from weber.errors import Fault, InvalidInstance
from weber.formats.faults import FORMATS_READ
from weber.formats.functions import Functions
from weber.formats.tokens import Tokens
from weber.limits import Limits
from weber.problem import Problem

WCSP_START = re.compile(rb"\s*+\S++(\s++[-+]?\d++(\.0*+)?){3}\s++[-+]?\d")
KEYWORD_FUNCTION = -1
LARGEST_INTEGER = 2**63 - 1
TABLE_FIELDS = 6  # arity, rows, columns, default cost, tuples, and the first tuple's position


def read_wcsp(text: bytes, limits: Limits) -> Problem:
    """The format has no mark of its own, so a refusal says that this is what was tried."""
    try:
        return _read(text, limits)
    except InvalidInstance as error:
        tried = "The input was read as .wcsp, as it begins with a word and four integers"
        faults = (replace(f, message=f"{f.message}. {tried}. {FORMATS_READ}") for f in error.errors)
        raise type(error)(faults) from None


def _read(text: bytes, limits: Limits) -> Problem:
    tokens = Tokens(text, np.int64)
    variables = tokens.integer("the number of variables", least=1)
    tokens.integer("the largest domain size")
    functions = tokens.integer("the number of functions", least=0)
    upper_bound = tokens.integer("the upper bound", least=0)
    network = Functions(tokens, variables, limits)
    network.check_function_count(functions)
    tables, table_of = _read_functions(tokens, network, functions)
    tokens.finish(functions)
    network.check_sizes(table_of)

    table_start, costs = _expand(tokens, tables, upper_bound)
    # Beyond 2⁵³ a cost just under the bound can round to it, and must still be allowed.
    ceiling = max(float(upper_bound), nextafter(costs.max(where=costs < inf, initial=-inf), inf))
    problem = network.problem(table_of, table_start, costs)
    warnings = _clipped_bound(tokens, upper_bound)
    return replace(problem, name=tokens.first_word.decode(), ceiling=ceiling, warnings=warnings)


def _clipped_bound(tokens: Tokens, upper_bound: int) -> tuple[Fault, ...]:
    """A warning if a cost beyond 64 bits forbids, though it is written otherwise than the bound."""
    if upper_bound < LARGEST_INTEGER:
        return ()
    if len(set(tokens.words(np.flatnonzero(tokens.values == LARGEST_INTEGER)))) == 1:
        return ()
    return (Fault("", "the upper bound counts as 2⁶³ − 1, so every cost from there on forbids"),)


def _read_functions(tokens: Tokens, network: Functions, count: int) -> tuple[Ints, Ints]:
    """The distinct tables, a row of `TABLE_FIELDS` each, and the number of each function's."""
    tables, table_of = array("q"), array("q")
    shared: list[int] = []
    for _ in range(count):
        signed_arity = tokens.integer("a function's arity")
        arity = abs(signed_arity)
        shape = network.read_scope(arity)
        default = tokens.integer("a default cost")
        if default == KEYWORD_FUNCTION:
            raise tokens.fault("keyword functions (a default cost of -1) are not supported")
        if default < 0:
            raise tokens.fault(f"the default cost {default} is negative")
        tuples = tokens.integer("the number of tuples")
        if tuples >= 0:
            table_of.append(len(tables) // TABLE_FIELDS)
            first_tuple = tokens.skip(tuples * (arity + 1), "a tuple")
            tables.extend((arity, *shape, default, tuples, first_tuple))
        elif -tuples > len(shared):
            raise tokens.fault(f"shared table {-tuples} has not been defined")
        else:
            table_of.append(shared[-tuples - 1])
            start = table_of[-1] * TABLE_FIELDS
            if tables[start : start + 3].tolist() != [arity, *shape]:
                raise tokens.fault(f"shared table {-tuples} is for other domain sizes than these")
        if signed_arity < 0:
            shared.append(table_of[-1])
    return np.array(tables, np.int64).reshape(-1, TABLE_FIELDS), np.array(table_of, np.int64)


def _expand(tokens: Tokens, tables: Ints, upper_bound: int) -> tuple[Ints, Floats]:
    """Where each table starts, and all their costs in full."""
    arity, rows, columns, default, tuples, first_tuple = tables.T
    table_start = starts_of(rows * columns)

    table = np.repeat(np.arange(len(tables)), tuples)
    arity = arity[table]
    position = first_tuple[table] + ragged_range(np.zeros_like(tuples), tuples) * (arity + 1)
    cell = np.zeros(len(table), np.int64)
    for axis, sizes in enumerate((rows[table], columns[table])):
        value = tokens.values.take(position + axis, mode="clip") * (axis < arity)
        if len(wrong := np.flatnonzero((value < 0) | (value >= sizes))):
            k = wrong[0]
            message = f"the value {value[k]} is out of the range 0 to {sizes[k] - 1}"
            raise tokens.fault(message, position[k] + axis)
        cell = cell * sizes + value

    listed = tokens.values[position + arity]
    if len(wrong := np.flatnonzero(listed < 0)):
        k = wrong[0]
        raise tokens.fault(f"the cost {listed[k]} is negative", position[k] + arity[k])

    # Compared as integers: as floats, distinct costs beyond 2⁵³ would be equal.
    costs = np.repeat(np.where(default < upper_bound, default, inf), rows * columns)
    costs[table_start[table] + cell] = np.where(listed < upper_bound, listed, inf)  # last one holds
    return table_start, costs
