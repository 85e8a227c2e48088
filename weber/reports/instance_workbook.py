"""An instance in the JSON form as a workbook of tables, for a planner to start from."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from weber.formats import load
from weber.problem import Id, Problem, arrays_of
from weber.reports.columns import Column, Value, limits
from weber.reports.errors import CannotReport
from weber.reports.sheet_writer import SheetWriter
from weber.reports.wording import resource_names

_EDGES = {"from": "From", "to": "To", "weight": "Weight", "max_distance": "Max distance"}
_POINTS = {"object": "Object", "name": "Name", "lat": "Latitude", "lon": "Longitude"}
_POINTS |= {"x": "x", "y": "y", "site": "Site", "weight": "Weight"}


def to_workbook(instance: Mapping[str, Any]) -> bytes:
    """An `.xlsx` workbook that `weber.load` reads as the same instance.

    The instance is plain JSON, with lists and matrices by position or by id. Raises `CannotReport`
    for what tables cannot say, such as an edge's own `costs`.
    """
    problem = load(instance)
    try:
        _check_expressible(instance, problem)
        workbook = _written(instance, problem)
        is_same = _are_same(problem, load(workbook))
    except CannotReport:
        raise
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
    ):  # another spelling, such as a frame
        is_same = False
    if not is_same:
        raise CannotReport("tables cannot hold this instance as it is written")
    return workbook


def _are_same(one: Problem, other: Problem) -> bool:
    ids = [list(map(str, (*each.object_ids, *each.site_ids))) for each in (one, other)]
    totals = [[resource.total for resource in each.resources] for each in (one, other)]
    arrays = zip(arrays_of(one), arrays_of(other), strict=True)
    # A workbook keeps 16 digits.
    is_close = all(a.shape == b.shape and np.allclose(a, b, rtol=1e-12, atol=0) for a, b in arrays)
    return is_close and ids[0] == ids[1] and np.allclose(totals[0], totals[1], rtol=1e-12, atol=0)


def _written(instance: Mapping[str, Any], problem: Problem) -> bytes:
    objects, sites = problem.object_ids, problem.site_ids
    book = SheetWriter()
    book.add_columns("Sites", _sites(problem))
    book.add_columns("Objects", _objects(problem))
    if (costs := instance.get("placement_costs")) is not None:
        # Written out, since an empty cell forbids too but draws a warning.
        book.add_rows("Costs", ["Object", *sites], _grid(costs, objects, sites))
    if (distances := instance.get("distances")) is not None and not isinstance(distances, str):
        book.add_rows("Distances", ["From", *sites], _grid(distances, sites, sites))
    chain = [
        {"from": source, "to": target, "weight": weight}
        for step, weight in enumerate(instance.get("chain_weights") or [], 1)
        for source, target in zip(objects, objects[step:], strict=False)
    ]
    if edges := [*(instance.get("edges") or []), *chain]:
        book.add_columns("Flows", _records(edges, _EDGES))
    if points := instance.get("fixed_points"):
        book.add_columns("Fixed points", _records(points, _POINTS))
    if rules := instance.get("allowed_sites"):
        pairs = ((rule["object"], site) for rule in rules for site in rule["sites"])
        book.add_rows("Allowed sites", ("Object", "Site"), pairs)
    book.add_rows("Settings", ("Setting", "Value"), _settings(instance, problem))
    return book.finish()


def _check_expressible(instance: Mapping[str, Any], problem: Problem) -> None:
    edges = instance.get("edges") or []
    lacks = {
        "an instance without `sites`": instance.get("sites") is None,
        "an edge's own `costs`": any(edge.get("costs") is not None for edge in edges),
        "`demands` that differ by site": any(
            len(resource.demands) != len(problem.object_ids) for resource in problem.resources
        ),
    }
    if causes := [cause for cause, applies in lacks.items() if applies]:
        raise CannotReport(f"tables cannot hold {causes[0]}")


def _sites(problem: Problem) -> Iterator[Column]:
    yield "Site", problem.site_ids
    if problem.coordinates is not None:
        across, up = problem.coordinates.T.tolist()
        geographic = ("Latitude", up), ("Longitude", across)
        yield from geographic if problem.geographic else (("x", across), ("y", up))
    if problem.opening_costs is not None:
        yield "Opening cost", problem.opening_costs.tolist()
    for name, resource in zip(resource_names(problem), problem.resources, strict=True):
        yield f"{name} capacity" if name else "Capacity", limits(resource.capacities)


def _objects(problem: Problem) -> Iterator[Column]:
    yield "Object", problem.object_ids
    for name, resource in zip(resource_names(problem), problem.resources, strict=True):
        yield f"{name} demand" if name else "Demand", resource.demands.tolist()


def _grid(matrix: Any, down: Sequence[Id], across: Sequence[Id]) -> Iterator[list[Value]]:
    for name, row in zip(down, _in_order(matrix, down), strict=True):
        yield [name, *(inf if cost is None else float(cost) for cost in _in_order(row, across))]


def _in_order(values: Any, ids: Sequence[Id]) -> list[Any]:
    """Only a distance to the same site can be missing from a mapping, and it is 0."""
    if not isinstance(values, Mapping):
        return list(values)
    by_text = {str(name): value for name, value in values.items()}
    return [by_text.get(str(name), 0) for name in ids]


def _records(records: Sequence[Mapping[str, Any]], headings: dict[str, str]) -> Iterator[Column]:
    for field, heading in headings.items():
        values = [record.get(field) for record in records]
        if field == "weight":
            yield heading, [1.0 if value is None else float(value) for value in values]
        elif any(value is not None for value in values):
            yield heading, [v.item() if isinstance(v, np.generic) else v for v in values]


def _settings(instance: Mapping[str, Any], problem: Problem) -> Iterator[tuple[str, Value]]:
    yield "Name", problem.name
    if isinstance(metric := instance.get("distances"), str):
        yield "Distances", metric
    yield "Max open sites", problem.max_open_sites
    yield "Criterion", problem.criterion
    for name, resource in zip(resource_names(problem), problem.resources, strict=True):
        if resource.total < inf:
            yield f"{name} total" if name else "Total", resource.total
