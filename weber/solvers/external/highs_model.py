"""The network as an integer linear model for HiGHS. Runs in the child process.

A binary column says that an object takes a site, and a continuous one that an edge takes a pair
of sites. Each object takes one site, and an edge's pairs add up to the sites of either end.
"""

from __future__ import annotations

from math import floor, inf, log2
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

if TYPE_CHECKING:
    from weber.solvers.external.child import Task

LARGEST_COST = 2.0**20  # HiGHS's tolerances are absolute, so costs are scaled to one size
MARGIN = 1e-4  # taken off its bounds, in those units, to cover the tolerances
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": MARGIN / 10,
    "mip_feasibility_tolerance": 1e-8,
}


def solve(task: Task) -> None:
    scale = 2.0 ** floor(log2(LARGEST_COST / task.cutoff))
    highs = highspy.Highs()
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    _build(highs, task, scale)
    task.announce_units(scale)
    start, reported = np.cumsum(task.sizes), -inf

    def print_placement(values: Any) -> None:
        print("", *(own.argmax() for own in np.split(np.asarray(values), start)[:-1]), flush=True)

    def print_bound(bound: float) -> None:
        nonlocal reported
        if reported < bound:
            print(f"Bound: {(reported := bound) - MARGIN}", flush=True)

    highs.cbMipImprovingSolution += lambda event: print_placement(event.data_out.mip_solution)
    highs.cbMipInterrupt += lambda event: print_bound(
        min(event.data_out.mip_dual_bound, LARGEST_COST)
    )
    highs.run()
    match highs.getModelStatus():
        case highspy.HighsModelStatus.kOptimal:
            print_placement(highs.getSolution().col_value)
            print_bound(highs.getInfo().mip_dual_bound)
        case highspy.HighsModelStatus.kInfeasible:
            print_bound(inf)
        case status:
            raise RuntimeError(f"HiGHS ended with the status {highs.modelStatusToString(status)}")


def _build(highs: Any, task: Task, scale: float) -> None:
    start = np.concatenate([[0], np.cumsum(task.sizes)])
    costs, rows, columns, signs = [], [], [], []
    row_count, column_count = len(task.sizes), 0
    for objects, table in task.terms():
        own = column_count + np.arange(table.size)
        costs.append(table.ravel() * scale)
        column_count += table.size
        if len(objects) == 1:
            rows.append(np.full(table.size, objects[0]))
            columns.append(own)
            signs.append(np.ones(table.size))
            continue
        for member, picks in zip(objects, np.indices(table.shape), strict=True):
            sites = np.arange(task.sizes[member])
            rows += [row_count + picks.ravel(), row_count + sites]
            columns += [own, start[member] + sites]
            signs += [np.ones(table.size), -np.ones(len(sites))]
            row_count += len(sites)

    cost, row = np.concatenate(costs), np.concatenate(rows)
    by_row, is_allowed = np.argsort(row, kind="stable"), cost < inf
    highs.addVars(column_count, np.zeros(column_count), is_allowed.astype(np.float64))
    highs.changeColsCost(column_count, np.arange(column_count), np.where(is_allowed, cost, 0))
    highs.changeColsIntegrality(start[-1], np.arange(start[-1]), np.ones(start[-1], np.uint8))
    totals = (np.arange(row_count) < len(task.sizes)).astype(np.float64)
    row_starts = np.searchsorted(row[by_row], np.arange(row_count))
    entries = np.concatenate(columns)[by_row], np.concatenate(signs)[by_row]
    highs.addRows(row_count, totals, totals, len(row), row_starts, *entries)
