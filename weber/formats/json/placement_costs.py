"""What each object of a JSON instance pays at each site, fixed points and restrictions included."""

from collections.abc import Callable
from itertools import chain, compress
from math import inf
from typing import Any

import numpy as np

from weber.common.arrays import Floats, Ints, runs_of, starts_of
from weber.common.geometry import row_blocks
from weber.errors import Fault
from weber.formats.checks import overflow_refused
from weber.formats.faults import invalid, refuse_any
from weber.formats.ids import IdIndex
from weber.formats.json.cells import COSTS
from weber.formats.json.choices import Choices
from weber.formats.json.columns import Columns
from weber.formats.json.instance import Instance, weights_of
from weber.formats.json.sites import Sites, axes_of, coordinates
from weber.problem import weighted


def placement_costs(instance: Instance, choices: Choices, sites: Sites) -> Floats:
    if instance.placement_costs is None:
        costs = np.zeros(choices.sizes.sum())
    else:
        costs = choices.read(instance.placement_costs, "/placement_costs", COSTS)
    if instance.fixed_points is not None and instance.fixed_points["object"]:
        if instance.sites is None:
            raise invalid("/sites", "this field is required with `fixed_points`")
        with overflow_refused("/fixed_points"):
            rows = costs.reshape(-1, len(sites))
            _add_fixed_points(rows, instance.fixed_points, choices.objects, sites)
    if instance.allowed_sites is not None:
        forbid_other_sites(costs, instance.allowed_sites, choices)
    return costs


def _add_fixed_points(costs: Floats, points: Columns, objects: IdIndex, sites: Sites) -> None:
    owners = objects.positions(points["object"], "/fixed_points/{}/object".format)
    weights, axes = weights_of(points), axes_of(points)
    names_site = np.array([site is not None for site in points["site"]], bool)
    refuse_any(
        Fault(f"/fixed_points/{k}", "expected either a `site` or coordinates")
        for k in np.flatnonzero(names_site != np.isnan(axes).all(axis=1))
    )

    def add(chosen: Ints, destinations: Any, distances_to: Callable[[Any], Floats]) -> None:
        for block in row_blocks(len(chosen), len(sites)):
            pulls = weighted(weights[chosen[block], None], distances_to(destinations[block]))
            np.add.at(costs, owners[chosen[block]], pulls)

    if len(named := np.flatnonzero(names_site)):
        sites.check_measurable(f"/fixed_points/{named[0]}")
        names = list(compress(points["site"], names_site))
        positions = sites.index.positions(names, lambda k: f"/fixed_points/{named[k]}/site")
        add(named, positions, sites.distances_to_sites)
    if len(located := np.flatnonzero(~names_site)):
        if sites.metric is None:
            cause = "the sites have none" if sites.matrix is None else "`distances` is a matrix"
            message = f"expected a `site`: coordinates cannot be used, as {cause}"
            raise invalid(f"/fixed_points/{located[0]}", message)
        pairs = coordinates(
            axes[located], sites.geographic, lambda k: f"/fixed_points/{located[k]}"
        )
        add(located, pairs, sites.distances_to_points)


def forbid_other_sites(costs: Floats, rules: Columns, choices: Choices) -> None:
    """Apply `allowed_sites` to the placement costs."""
    # Two lists for one object could mean their union or their intersection.
    rows = choices.objects.distinct_positions(
        rules["object"], "/allowed_sites/{}/object".format, "list all its sites in one entry"
    )
    lengths = np.fromiter(map(len, rules["sites"]), np.int64)
    starts = starts_of(lengths)

    def site_pointer(k: int) -> str:
        rule = np.searchsorted(starts, k, side="right") - 1
        return f"/allowed_sites/{rule}/sites/{k - starts[rule]}"

    columns = choices.sites.positions(list(chain.from_iterable(rules["sites"])), site_pointer)
    owners = np.repeat(rows, lengths)
    refuse_any(
        Fault(site_pointer(k), f"the object's choices are 0 to {choices.sizes[owners[k]] - 1}")
        for k in np.flatnonzero(columns >= choices.sizes[owners]).tolist()
    )
    domain_start = starts_of(choices.sizes)
    allowed = domain_start[owners] + columns
    kept = costs[allowed]
    costs[runs_of(domain_start, rows)[1]] = inf
    costs[allowed] = kept
