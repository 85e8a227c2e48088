"""How a step is cut into matrix products.

Each of its objects gets a role. The eliminated ones make the product's *depth*. The table's last
axes are its *columns*, which lie along the vectors. Axes that share no factor with the columns can
be its *rows*. The rest are *outer*: there is one product for each of their joint choices.
"""

from typing import NamedTuple

from weber.common.arrays import Ints
from weber.runtime.compiled import inner
from weber.solvers.dp.simd import VECTOR_BYTES
from weber.solvers.dp.state import PANEL_BYTES, Scratch, Tables

# Roles are bits, so that one number tells all the roles among a factor's objects.
DEPTH, ROW, COLUMN, OUTER, TIED = 1, 2, 4, 8, 16

MIN_COLUMNS = 8
ENOUGH = 16  # rows or columns for whole tiles; products to repay summing their common factors


class Layout(NamedTuple):
    """The joint choices in each role, and how many rows or columns a panel holds."""

    depth: int
    rows: int
    columns: int
    outer: int
    chunk: int


@inner
def describe(tables: Tables, scratch: Scratch, factor: int) -> int:
    """List a factor's objects and their strides in `scratch`, and return how many they are."""
    objects, terms = len(tables.sizes), len(tables.term_lows)
    if factor < objects:
        scratch.factor_objects[0], scratch.factor_strides[0] = factor, 1
        return 1
    if factor < terms:
        edges, edge = tables.edges, factor - objects
        scratch.factor_objects[0], scratch.factor_objects[1] = (
            edges.ends[edge, 0],
            edges.ends[edge, 1],
        )
        scratch.factor_strides[0], scratch.factor_strides[1] = (
            edges.table_columns[edges.tables[edge]],
            1,
        )
        return 2
    axes, count = tables.program.axes, 0
    for slot in range(axes.start[factor - terms], axes.start[factor - terms + 1]):
        if tables.strides[slot]:
            scratch.factor_objects[count] = axes.members[slot]
            scratch.factor_strides[count] = tables.strides[slot]
            count += 1
    return count


@inner
def _roles_among(scratch: Scratch, count: int) -> int:
    """The roles of the objects that `describe` has listed."""
    roles = 0
    for index in range(count):
        roles |= scratch.roles[scratch.factor_objects[index]]
    return roles


@inner
def assign_depth(tables: Tables, scratch: Scratch, step: int) -> int:
    """Give the eliminated objects their role, and the axes none yet."""
    factors = tables.program.factors
    for slot in range(factors.start[step], factors.start[step + 1]):
        scratch.factor_roles[factors.members[slot]] = DEPTH
    eliminated, axes, depth = tables.program.eliminated, tables.program.axes, 1
    for slot in range(eliminated.start[step + 1] - 1, eliminated.start[step] - 1, -1):
        member = eliminated.members[slot]
        scratch.roles[member], scratch.paces[member] = DEPTH, depth
        depth *= tables.sizes[member]
    for slot in range(axes.start[step], axes.start[step + 1]):
        scratch.roles[axes.members[slot]] = 0
    return depth


@inner
def lay_out(tables: Tables, scratch: Scratch, step: int) -> Layout:
    """Give every object of a step its role and pace, and note the roles in each factor."""
    program, sizes, roles, paces = tables.program, tables.sizes, scratch.roles, scratch.paces
    axes = program.axes.members[program.axes.start[step] : program.axes.start[step + 1]]
    factors = program.factors.members[program.factors.start[step] : program.factors.start[step + 1]]
    depth, itemsize = assign_depth(tables, scratch, step), tables.arena.itemsize
    chunk = max(PANEL_BYTES // itemsize // depth, 2 * VECTOR_BYTES // itemsize)
    rest = 1
    for axis in axes:
        roles[axis] = OUTER if sizes[axis] > 1 else 0
        rest *= sizes[axis]

    # The largest table should have all of the columns or none, for then it is read in runs.
    _tie_axes_of_largest_table(tables, scratch, factors)
    columns, kinds = 1, 0
    for index in range(len(axes) - 1, -1, -1):
        axis = axes[index]
        if not roles[axis]:
            continue
        is_at_table = kinds == OUTER and roles[axis] == TIED
        if is_at_table and _rows_left(tables, scratch, factors, rest) >= ENOUGH:
            break  # even a part of a vector is quicker than gathering the table
        if columns >= MIN_COLUMNS:
            if kinds == OUTER | TIED:
                is_enough = columns >= 4 * ENOUGH
            else:
                is_plenty = columns >= ENOUGH and (kinds == OUTER or rest < ENOUGH * sizes[axis])
                is_enough = is_plenty or kinds != roles[axis]
            if is_enough or columns * sizes[axis] > chunk:
                break
        kinds |= roles[axis]
        roles[axis], paces[axis] = COLUMN, columns
        columns, rest = columns * sizes[axis], rest // sizes[axis]

    for axis in axes:
        if roles[axis] == TIED:
            roles[axis] = OUTER
    for factor in factors:
        count = describe(tables, scratch, factor)
        if _roles_among(scratch, count) & COLUMN:
            _tie(scratch, count)

    rows, outer, takes_rows = 1, 1, True
    for index in range(len(axes) - 1, -1, -1):
        axis, size = axes[index], sizes[axes[index]]
        if roles[axis] == OUTER and rows >= ENOUGH:
            takes_rows = takes_rows and rows * size <= chunk and rest >= ENOUGH * rows * size
        if roles[axis] == OUTER and takes_rows:
            roles[axis], paces[axis] = ROW, rows
            rows *= size
        elif roles[axis] & (OUTER | TIED):
            roles[axis], paces[axis] = OUTER, outer
            outer *= size
    for factor in factors:
        scratch.factor_roles[factor] = _roles_among(scratch, describe(tables, scratch, factor))
    return Layout(depth, rows, columns, outer, chunk)


@inner
def _tie_axes_of_largest_table(tables: Tables, scratch: Scratch, factors: Ints) -> None:
    largest, most = -1, 0
    for factor in factors:
        if factor >= len(tables.term_lows):
            entries = 1
            for index in range(describe(tables, scratch, factor)):
                entries *= tables.sizes[scratch.factor_objects[index]]
            if entries > most:
                largest, most = factor, entries
    if largest >= 0:
        _tie(scratch, describe(tables, scratch, largest))


@inner
def _rows_left(tables: Tables, scratch: Scratch, factors: Ints, rest: int) -> int:
    """At least so many of the `rest` joint choices share no factor with the columns."""
    for factor in factors:
        count = describe(tables, scratch, factor)
        if _roles_among(scratch, count) & COLUMN:
            for member in scratch.factor_objects[:count]:
                if scratch.roles[member] & (OUTER | TIED):
                    rest //= tables.sizes[member]
    return rest


@inner
def _tie(scratch: Scratch, count: int) -> None:
    for index in range(count):
        if scratch.roles[scratch.factor_objects[index]] == OUTER:
            scratch.roles[scratch.factor_objects[index]] = TIED
