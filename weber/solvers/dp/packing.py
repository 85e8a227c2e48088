"""Summing factors into panels: the dense, aligned operands of the matrix product."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weber.common.arrays import Ints
from weber.runtime.compiled import inner
from weber.solvers.core.network import scaled
from weber.solvers.dp.layout import COLUMN, DEPTH, OUTER, ROW, describe
from weber.solvers.dp.simd import add_run
from weber.solvers.dp.state import Scratch, Tables

GATHERED_AT_ONCE = 32
MIN_PERIODIC = 64  # shorter panels are summed sooner than their periods are found


class Panel(NamedTuple):
    """Depth × `length` numbers, for the rows or columns from `first` on."""

    role: int
    depth: int
    extent: int  # all the rows or columns of the step
    first: int
    length: int
    pitch: int  # from one depth to the next


@inner
def parts(extent: int, chunk: int) -> int:
    return (extent + chunk - 1) // chunk


@inner
def spread(
    offsets: Ints,
    first: int,
    count: int,
    pace: int,
    sites: NDArray[np.int32],
    stride: int,
    by_site: bool,
) -> None:
    """Add one object's share to the offsets of `count` joint choices from `first` on."""
    pick, repeats = (first // pace % len(sites), first % pace) if first else (0, 0)
    for index in range(count):
        offsets[index] += (sites[np.uint64(pick)] if by_site else pick) * stride
        repeats += 1
        if repeats == pace:
            pick, repeats = (pick + 1 if pick + 1 < len(sites) else 0), 0


@inner
def sum_line(
    tables: Tables, scratch: Scratch, step: int, depth: int, outer: int, line: int
) -> None:
    """Sum the factors that vary with neither rows nor columns: one number for each depth."""
    factors, panel = tables.program.factors, Panel(0, depth, 1, 0, 1, 1)
    for index in range(depth):
        scratch.panels[line + index] = 0
    for factor in factors.members[factors.start[step] : factors.start[step + 1]]:
        if not scratch.factor_roles[factor] & (ROW | COLUMN):
            _add(tables, scratch, factor, panel, outer, line, line, -1)


@inner
def sum_common(tables: Tables, scratch: Scratch, step: int, panel: Panel, target: int) -> None:
    """Sum the panel's factors that are the same for every outer choice.

    A factor of only the fastest axes repeats along the others, so it is added to one period, and
    the sum is copied on. With many small axes that spares most of the additions.
    """
    factors, numbers = tables.program.factors, scratch.panels[target:]
    for index in range(panel.depth * panel.pitch):
        numbers[index] = 0
    has_periods = MIN_PERIODIC <= panel.length == panel.extent
    part = Panel(panel.role, panel.depth, 1, 0, 1, panel.pitch) if has_periods else panel
    while True:
        longer = panel.length
        for factor in factors.members[factors.start[step] : factors.start[step + 1]]:
            if scratch.factor_roles[factor] & (panel.role | OUTER) == panel.role:
                period = _period(tables, scratch, factor, panel) if has_periods else panel.length
                if period == part.length:
                    _add(tables, scratch, factor, part, 0, target, target, -1)
                elif period > part.length:
                    longer = min(longer, period)
        if part.length == panel.length:
            return
        for depth in range(panel.depth):
            sums, copies = (
                numbers[depth * panel.pitch :],
                numbers[depth * panel.pitch + part.length :],
            )
            for index in range(longer - part.length):
                copies[index] = sums[index]
        part = Panel(panel.role, panel.depth, longer, 0, longer, panel.pitch)


@inner
def _period(tables: Tables, scratch: Scratch, factor: int, panel: Panel) -> int:
    period = 1
    for member in scratch.factor_objects[: describe(tables, scratch, factor)]:
        if scratch.roles[member] == panel.role:
            period = max(period, scratch.paces[member] * tables.sizes[member])
    return period


@inner
def sum_varying(
    tables: Tables,
    scratch: Scratch,
    step: int,
    panel: Panel,
    outer: int,
    common: int,
    target: int,
    line: int,
) -> int:
    """Add the panel's other factors, and the line unless it is −1, to its common part.

    Returns where the sum lies: at `common` if there was nothing to add.
    """
    factors, source = tables.program.factors, common
    for factor in factors.members[factors.start[step] : factors.start[step + 1]]:
        if scratch.factor_roles[factor] & (panel.role | OUTER) == panel.role | OUTER:
            _add(tables, scratch, factor, panel, outer, source, target, line)
            source, line = target, -1
    if line < 0:
        return source
    for depth in range(panel.depth):
        sums = scratch.panels[target + depth * panel.pitch :]
        held, lift = scratch.panels[source + depth * panel.pitch :], scratch.panels[line + depth]
        for index in range(panel.length):
            sums[index] = held[index] + lift
    return target


@inner
def _locate(
    tables: Tables, scratch: Scratch, count: int, is_edge: bool, panel: Panel, outer: int
) -> tuple[int, bool]:
    """Find a described factor's entries: they lie at the returned base + `depth_offsets[k]` +
    `offsets[i]`, or just + i if the second result says that they lie in runs."""
    base, in_step, starts, sites = 0, 1, tables.choices.start, tables.choices.sites
    for depth in range(panel.depth):
        scratch.depth_offsets[depth] = 0
    for index in range(count):
        member, stride = scratch.factor_objects[index], scratch.factor_strides[index]
        role, pace, size = scratch.roles[member], scratch.paces[member], tables.sizes[member]
        # An edge's table is indexed by site, all else by choice. They differ if sites are missing.
        own_sites = sites[starts[member] : starts[member + 1]]
        has_gaps = is_edge and own_sites[-1] != len(own_sites) - 1
        if role == 0 or role == OUTER:
            pick = outer // pace % size if role else tables.picks[member]
            base += (own_sites[pick] if has_gaps else pick) * stride
        elif role == DEPTH:
            spread(scratch.depth_offsets, 0, panel.depth, pace, own_sites, stride, has_gaps)
        elif stride == pace and not has_gaps:
            in_step *= size
    if panel.role and in_step == panel.extent:
        return base + panel.first, True
    for index in range(panel.length):
        scratch.offsets[index] = 0
    for index in range(count):
        member, stride = scratch.factor_objects[index], scratch.factor_strides[index]
        if scratch.roles[member] & panel.role:
            own_sites, pace = sites[starts[member] : starts[member + 1]], scratch.paces[member]
            spread(scratch.offsets, panel.first, panel.length, pace, own_sites, stride, is_edge)
    return base, False


@inner
def _add(
    tables: Tables,
    scratch: Scratch,
    factor: int,
    panel: Panel,
    outer: int,
    source: int,
    target: int,
    line: int,
) -> None:
    """Write to `target` the panel at `source`, plus the line, plus a factor less its minimum."""
    objects, terms, panels = len(tables.sizes), len(tables.term_lows), scratch.panels
    count = describe(tables, scratch, factor)
    base, in_runs = _locate(tables, scratch, count, objects <= factor < terms, panel, outer)
    nothing = panels[-1]  # padding: a zero of the panels' own type
    if factor >= terms:
        arena, low = tables.arena, tables.lows[factor - terms]
        base, low = base + tables.offsets[factor - terms], (low if low < inf else nothing)
        if in_runs:
            for depth in range(panel.depth):
                places = (target + depth * panel.pitch, source + depth * panel.pitch)
                run = (base + scratch.depth_offsets[depth], panel.length)
                add_run(
                    panels, places, panels[line + depth] if line >= 0 else nothing, arena, run, low
                )
                scratch.next_runs[depth] = run[0] + panel.length
            scratch.next_runs[-1] = panel.length
            return
        # A few columns at a time, so that the cache lines they share serve every depth.
        for first in range(0, panel.length, GATHERED_AT_ONCE):
            offsets = scratch.offsets[first : min(first + GATHERED_AT_ONCE, panel.length)]
            for depth in range(panel.depth):
                origin, at = base + scratch.depth_offsets[depth], depth * panel.pitch + first
                lift = panels[line + depth] if line >= 0 else nothing
                for index in range(len(offsets)):
                    value = arena[np.uint64(origin + offsets[index])] - low
                    panels[np.uint64(target + at + index)] = (
                        panels[np.uint64(source + at + index)] + lift + value
                    )
        return

    costs, weight, least = tables.choices.costs, 1.0, tables.term_lows[factor]
    if factor < objects:
        base += tables.choices.start[factor]
    else:
        costs, weight = tables.edges.table_costs, tables.edges.weights[factor - objects]
        base += tables.edges.table_start[tables.edges.tables[factor - objects]]
    for depth in range(panel.depth):
        origin, at = base + scratch.depth_offsets[depth], depth * panel.pitch
        if in_runs and source == target and line < 0:
            sums, row = panels[target + at :], costs[origin:]
            for index in range(panel.length):
                sums[index] += scaled(weight, row[index]) - least
            continue
        lift = panels[line + depth] if line >= 0 else nothing
        for index in range(panel.length):
            cost = costs[np.uint64(origin + (index if in_runs else scratch.offsets[index]))]
            held = panels[np.uint64(source + at + index)] + lift
            panels[np.uint64(target + at + index)] = held + (scaled(weight, cost) - least)
