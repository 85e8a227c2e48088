"""A result as an `.xlsx` workbook."""

from collections.abc import Iterator, Sequence

import numpy as np

from weber.problem import NO_SITE, Problem
from weber.reports import wording
from weber.reports.breakdown import Breakdown, break_down, costliest
from weber.reports.columns import (
    Column,
    Value,
    demand_columns,
    earlier_sites,
    limits,
    sensitivity_columns,
)
from weber.reports.sheet_writer import Share, SheetWriter, check_fits
from weber.result import Result

MOST_FLOWS = 100_000  # of edges, and again of fixed points

_FLOWS = ("Kind", "From", "To", "From site", "To site", "Weight", "Cost")


def to_xlsx(problem: Problem, result: Result) -> bytes:
    """A workbook with the sheets Summary, Placement, Sites and Flows.

    Without a placement, the last three have only their headers. Ids stay text, never formulas.
    Raises `CannotReport` if there are more objects than a sheet has rows.
    """
    book = SheetWriter()
    if result.placement is None:
        book.add_rows("Summary", ("Item", "Value", "Share"), _summary(problem, result, None))
        book.add_rows("Placement", ("Object", "Site"), ())
        book.add_rows("Sites", ("Site", "Objects"), ())
        book.add_rows("Flows", _FLOWS, ())
    else:
        check_fits(len(result.placement) + 1, 1)
        parts = break_down(problem, result.placement)
        book.add_rows("Summary", ("Item", "Value", "Share"), _summary(problem, result, parts))
        book.add_columns("Placement", _placement(problem, result, parts))
        book.add_columns("Sites", _sites(problem, parts))
        book.add_rows("Flows", _FLOWS, _flows(problem, parts))
    return book.finish()


def _summary(
    problem: Problem, result: Result, parts: Breakdown | None
) -> Iterator[Sequence[Value]]:
    if problem.name:
        yield ["Name", problem.name]
    yield ["Status", result.status]
    if result.costs is not None:
        if problem.criterion == "max":
            yield ["Largest term", result.objective]
        yield ["Total cost", wording.total_of(result.costs)]
        costs = wording.cost_parts(result.costs, result.fixed_point_cost)
        shares = wording.shares_of(costs)
        for name, cost in costs.items():
            yield [name.capitalize(), cost, Share(shares[name]) if shares else None]
    if result.lower_bound is not None:
        yield ["Lower bound", result.lower_bound]
    if result.change and result.change.extra_cost is not None:
        yield ["Extra cost of the what-if", result.change.extra_cost]
    yield ["Method", result.method]
    yield ["Seconds", round(result.seconds, 3)]

    notes = wording.verdict(problem, result)
    if parts is not None:
        notes += [wording.largest_term(problem, parts)] if problem.criterion == "max" else []
        notes += wording.budgets(problem, parts)
        for noun, count in (("edges", len(parts.edge_costs)), ("fixed points", len(parts.freight))):
            if count > MOST_FLOWS:
                notes.append(f"Flows lists the {MOST_FLOWS:,} costliest of {count:,} {noun}")
    yield []
    yield from (["Note", note] for note in notes)
    for warning in result.warnings:
        yield [f"Warning {warning.pointer}".strip(), warning.message]


def _placement(problem: Problem, result: Result, parts: Breakdown) -> Iterator[Column]:
    yield "Object", problem.object_ids
    yield "Site", map(list(problem.site_ids).__getitem__, parts.sites.data)
    if result.change:
        yield "Moved from", earlier_sites(problem, result)
    if problem.fixed_points:
        yield "Site cost", parts.site_costs.data
        yield "Freight to fixed points", parts.freight_shares.data
    else:
        yield "Placement cost", parts.placement_costs.data
    yield "Share of edges", parts.edge_shares.data
    if problem.opening_costs is not None:
        yield "Share of opening cost", parts.opening_shares.data
    yield "Total cost", parts.total_costs.data
    for name, demands in demand_columns(problem, parts):
        yield _about(name, "demand"), demands.tolist()
    for name, values in sensitivity_columns(result):
        yield name.replace("_", " ").capitalize(), values


def _sites(problem: Problem, parts: Breakdown) -> Iterator[Column]:
    used = np.flatnonzero(parts.occupancy)
    yield "Site", (problem.site_ids[site] for site in used.tolist())
    yield "Objects", parts.occupancy[used].tolist()
    for index, name in enumerate(wording.resource_names(problem)):
        yield _about(name, "load"), parts.loads[index, used].tolist()
        yield _about(name, "capacity"), limits(problem.resources[index].capacities[used])
        yield _about(name, "share used"), map(Share, parts.fullness[index, used])
    if problem.opening_costs is not None:
        yield "Opening cost", problem.opening_costs[used].tolist()
    yield "Total cost", np.bincount(parts.sites, parts.total_costs)[used].tolist()
    if problem.coordinates is not None:
        across, up = problem.coordinates[used].T.tolist()
        yield from (
            [("Lat", up), ("Lon", across)] if problem.geographic else [("x", across), ("y", up)]
        )


def _flows(problem: Problem, parts: Breakdown) -> Iterator[list[Value]]:
    objects, sites = problem.object_ids, problem.site_ids
    for edge in np.sort(costliest(parts.edge_costs, MOST_FLOWS)).tolist():
        source, target = problem.edges[edge].tolist()
        ends = (
            objects[source],
            objects[target],
            sites[parts.sites[source]],
            sites[parts.sites[target]],
        )
        yield ["edge", *ends, problem.edge_weights[edge], parts.edge_costs[edge]]
    if points := problem.fixed_points:
        for point in np.sort(costliest(parts.freight, MOST_FLOWS)).tolist():
            owner, site = int(points.objects[point]), int(points.sites[point])
            name = wording.fixed_point_name(problem, point) or f"fixed point {point + 1}"
            places = sites[parts.sites[owner]], None if site == NO_SITE else sites[site]
            numbers = points.weights[point], parts.freight[point]
            yield ["fixed point", objects[owner], name, *places, *numbers]


def _about(resource: str, quantity: str) -> str:
    return f"{resource} {quantity}" if resource else quantity.capitalize()
