"""What each object of a JSON instance pays at each site, fixed points and restrictions included."""

from collections.abc import Callable
from itertools import chain, compress
from math import inf
from typing import Any

import numpy as np

from weber.common.arrays import Floats, Ints, starts_of
from weber.errors import Fault
from weber.formats.checks import overflow_refused
from weber.formats.columns import Columns
from weber.formats.faults import invalid, refuse_any
from weber.formats.geometry import row_blocks
from weber.formats.ids import IdIndex
from weber.formats.instance import Instance, weights_of
from weber.formats.matrices import read_matrix
from weber.formats.sites import Sites, axes_of, coordinates
from weber.problem import weighted


def placement_costs(instance: Instance, objects: IdIndex, sites: Sites) -> Floats:
    costs = np.zeros((len(objects), len(sites)))
    if instance.placement_costs is not None:
        read_matrix(instance.placement_costs, costs, "/placement_costs", row_noun="object")
    if instance.fixed_points is not None:
        with overflow_refused("/fixed_points"):
            _add_fixed_points(costs, instance.fixed_points, objects, sites)
    if instance.allowed_sites is not None:
        _forbid_other_sites(costs, instance.allowed_sites, objects, sites.index)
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


def _forbid_other_sites(costs: Floats, rules: Columns, objects: IdIndex, sites: IdIndex) -> None:
    # Two lists for one object could mean their union or their intersection.
    rows = objects.distinct_positions(
        rules["object"], "/allowed_sites/{}/object".format, "list all its sites in one entry"
    )
    lengths = np.fromiter(map(len, rules["sites"]), np.int64)
    starts = starts_of(lengths)

    def site_pointer(k: int) -> str:
        rule = np.searchsorted(starts, k, side="right") - 1
        return f"/allowed_sites/{rule}/sites/{k - starts[rule]}"

    columns = sites.positions(list(chain.from_iterable(rules["sites"])), site_pointer)
    allowed = np.repeat(rows, lengths), columns
    kept = costs[allowed]
    costs[rows] = inf
    costs[allowed] = kept
