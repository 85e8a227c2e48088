"""The compiled loop over steps, which any number of threads run together.

Steps are cut into tasks, handed out by ticket. A task starts once all earlier steps are done.
Minima are exact, so the tables do not depend on who computes what.
"""

from math import inf

from weber.common.arrays import Ints
from weber.runtime.atomics import atomic_add, atomic_lower, atomic_read, yield_core
from weber.runtime.cancellation import is_cancelled, report_work
from weber.runtime.compiled import inner, kernel
from weber.solvers.dp.layout import COLUMN, OUTER, ROW, Layout, lay_out
from weber.solvers.dp.packing import Panel, parts, spread, sum_common, sum_line, sum_varying
from weber.solvers.dp.product import Product, multiply, multiply_pruned, reach_of
from weber.solvers.dp.simd import VECTOR_BYTES
from weber.solvers.dp.state import PADDING_BYTES, Scratch, Tables

_NEXT_TICKET, TASKS_DONE = 0, 8  # on separate cache lines
COUNTERS = 16


@kernel
def run_tasks(
    tables: Tables,
    scratch: Scratch,
    first_step: int,
    first_tasks: Ints,
    task_nanoseconds: Ints,
    counters: Ints,
    signals: Ints,
) -> None:
    """Work until no task is left. The k-th step's tasks are `first_tasks[k]` up to the next."""
    k, laid_out, common_chunk = 0, -1, -1
    layout = Layout(1, 1, 1, 1, 1)
    while True:
        ticket = atomic_add(counters, _NEXT_TICKET, 1)
        if ticket >= first_tasks[-1]:
            return
        while first_tasks[k + 1] <= ticket:
            k += 1
        if laid_out != k:
            layout, laid_out, common_chunk = lay_out(tables, scratch, first_step + k), k, -1
        while atomic_read(counters, TASKS_DONE) < first_tasks[k]:
            if is_cancelled(signals):
                return
            yield_core()

        chunks = parts(layout.rows, layout.chunk) * parts(layout.columns, layout.chunk)
        products, tasks = chunks * layout.outer, first_tasks[k + 1] - first_tasks[k]
        task, share, extra = ticket - first_tasks[k], products // tasks, products % tasks
        first = task * share + min(task, extra)
        for product in range(first, first + share + (task < extra)):
            if is_cancelled(signals):
                return
            chunk, outer = product // layout.outer, product % layout.outer
            _compute(tables, scratch, first_step + k, layout, chunk, outer, chunk != common_chunk)
            common_chunk = chunk
        report_work(signals, task_nanoseconds[k])
        atomic_add(counters, TASKS_DONE, 1)


@inner
def line_place(scratch: Scratch) -> int:
    """The panels hold a vector of least results, four panels, and then the line."""
    return PADDING_BYTES // scratch.panels.itemsize + 4 * scratch.panel_size


@inner
def _panel(role: int, layout: Layout, extent: int, part: int, lanes: int) -> Panel:
    first = part * layout.chunk
    count = min(layout.chunk, extent - first)
    # An odd number of vectors keeps the lines of successive depths from sharing cache sets.
    return Panel(role, layout.depth, extent, first, count, (parts(count, lanes) | 1) * lanes)


@inner
def _compute(
    tables: Tables,
    scratch: Scratch,
    step: int,
    layout: Layout,
    chunk: int,
    outer: int,
    is_new: bool,
) -> None:
    """One product: a chunk of the rows and columns, for one outer choice."""
    panels, size, line = scratch.panels, scratch.panel_size, line_place(scratch)
    lanes, row_parts = VECTOR_BYTES // panels.itemsize, parts(layout.rows, layout.chunk)
    rows = _panel(ROW, layout, layout.rows, chunk % row_parts, lanes)
    columns = _panel(COLUMN, layout, layout.columns, chunk // row_parts, lanes)
    left, right, spare = line - 4 * size, line - 2 * size, line - size
    if is_new:
        for row in range(rows.length):
            scratch.row_offsets[row] = 0
    scratch.next_runs[-1] = 0
    sum_line(tables, scratch, step, layout.depth, outer, line)
    for side in range(2):  # as a loop, so that the packing is compiled once
        panel, common, lifts = (columns, right, -1) if side else (rows, left, line)
        if is_new:
            sum_common(tables, scratch, step, panel, common)
        summed = sum_varying(tables, scratch, step, panel, outer, common, common + size, lifts)
        left, right = (left, summed) if side else (summed, right)

    target, axes, choices = (
        tables.offsets[step] + columns.first,
        tables.program.axes,
        tables.choices,
    )
    for slot in range(axes.start[step], axes.start[step + 1]):
        axis, stride = axes.members[slot], tables.strides[slot]
        pace = scratch.paces[axis]
        if scratch.roles[axis] == OUTER:
            target += outer // pace % tables.sizes[axis] * stride
        elif scratch.roles[axis] == ROW and is_new:
            sites = choices.sites[choices.start[axis] : choices.start[axis + 1]]
            spread(scratch.row_offsets, rows.first, rows.length, pace, sites, stride, False)

    for lane in range(lanes):
        panels[lane] = tables.lows[step]
    product, reach = Product(left, rows, right, columns, target), scratch.reach
    if is_new:  # the reach is measured once, so it needs a right panel that stays as it is
        reach[0] = inf if right == spare else reach_of(panels, product)
    if reach[0] == inf or not multiply_pruned(
        scratch, tables.arena, product, reach[0], panels[spare:]
    ):
        reach[0] = inf
        multiply(scratch, tables.arena, product)
    least = panels[0]
    for lane in range(lanes):
        least = min(least, panels[lane])
    if least < tables.lows[step]:
        atomic_lower(tables.lows, step, least)
