"""The limits on sites of a JSON instance."""

from dataclasses import replace
from math import inf
from typing import Any

from weber.common.arrays import Floats
from weber.formats.checks import LARGEST_TOTAL
from weber.formats.faults import invalid
from weber.formats.ids import IdIndex
from weber.formats.json.cells import AMOUNTS, CAPACITIES
from weber.formats.json.choices import Choices
from weber.formats.json.columns import Columns
from weber.formats.json.frames import as_numbers, is_nan
from weber.formats.json.instance import Instance
from weber.formats.json.labels import Labelled, is_labelled, is_list, labelled
from weber.formats.json.matrices import read_list
from weber.formats.json.spellings import is_blank
from weber.problem import Resource

MOST_RESOURCES = 1000  # a result has a load for each of them at each site in use


def resource_entries(records: Columns, choices: Choices) -> int:
    """How many numbers these resources will hold."""
    by_choice = sum(_is_matrix(as_numbers(each, choices.sites)) for each in records["demands"])
    by_object = len(records["demands"]) - by_choice
    demands = by_choice * int(choices.sizes.sum()) + by_object * len(choices.objects)
    return demands + len(records["demands"]) * len(choices.sites)


def read_resources(records: Columns, choices: Choices) -> tuple[Resource, ...]:
    # A resource without a name goes by its position, which no name may then be.
    ids = [position if name is None else name for position, name in enumerate(records["name"])]
    IdIndex.declared(ids, "resource", "/resources/{}/name".format)
    fields = zip(*(records[key] for key in ("name", "demands", "capacities", "total")), strict=True)
    return tuple(
        Resource(
            name=name,
            demands=_demands(demands, choices, f"/resources/{k}/demands"),
            capacities=_capacities(capacities, choices.sites, f"/resources/{k}/capacities"),
            total=inf if total is None else total,
        )
        for k, (name, demands, capacities, total) in enumerate(fields)
    )


def read_opening_costs(instance: Instance, sites: IdIndex) -> Floats | None:
    if instance.opening_costs is None:
        return None
    costs = read_list(instance.opening_costs, sites, "/opening_costs", AMOUNTS)
    _check_sum(costs, "/opening_costs")
    if instance.criterion == "max" and costs.any():
        message = "`max` cannot go with `opening_costs`, which belong to no single object or edge"
        raise invalid("/criterion", message)
    return costs


def _demands(given: Any, choices: Choices, pointer: str) -> Floats:
    given = None if is_blank(given) else as_numbers(given, choices.sites)
    if _is_matrix(given):
        demands = choices.read(given, pointer, AMOUNTS)
    else:
        demands = read_list(1 if given is None else given, choices.objects, pointer, AMOUNTS)
    _check_sum(demands, pointer)
    return demands


def _capacities(given: Any, sites: IdIndex, pointer: str) -> Floats:
    given = None if is_blank(given) else as_numbers(given)
    if isinstance(given, Labelled):  # pandas turns the None of a site without a limit into NaN
        given = replace(given, entries=[None if is_nan(each) else each for each in given.entries])
    return read_list(given, sites, pointer, CAPACITIES)


def _is_matrix(demands: Any) -> bool:
    entries = labelled(demands).entries if is_labelled(demands) else demands
    return is_list(entries) and any(
        is_list(entry) or is_labelled(entry) for entry in map(as_numbers, entries[:1])
    )


def _check_sum(amounts: Floats, pointer: str) -> None:
    if float(amounts.max()) * len(amounts) > LARGEST_TOTAL:
        raise invalid(pointer, "totals could overflow: scale the numbers down")
