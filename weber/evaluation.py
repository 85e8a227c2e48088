"""What a given placement costs, how full it makes the sites, and what it violates."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import fsum, inf
from typing import Literal, TypedDict

import numpy as np

from weber.analysis import LimitsOnSites, ResourceBalance
from weber.common.arrays import Ints
from weber.formats.faults import shown
from weber.formats.placement import site_positions
from weber.problem import (
    Id,
    Problem,
    Resource,
    allowance,
    demand_terms,
    edge_terms,
    fixed_point_terms,
    limit_fields,
    placement_terms,
    resource_ids,
    site_loads,
)
from weber.result import Answer, Assignment, Costs, InputWarning, Load, Row, SiteUse

MAX_VIOLATIONS = 1000


class Violation(Row):
    """A forbidden choice that a placement makes, or a limit that it breaks."""

    kind: Literal["site", "edge", "total", "capacity", "budget", "open_sites"]
    """An object at a forbidden site, an edge between a forbidden pair of sites, or a total that
    reaches the upper bound of a `.wcsp` file. Only under limits on sites: a site that is too
    full, a resource's `total` passed, or more sites in use than `max_open_sites`."""
    objects: list[Id]
    """The object, the edge's two ends, or the objects at the full site. Otherwise empty."""
    sites: list[Id]
    """Where the placement puts those objects; the full site; or all the sites in use."""
    message: str
    """The same in words."""
    resource: Id | None = None
    """For a capacity or a budget, the resource's name, or its position if it has none."""


class Evaluation(Answer):
    """What a placement of the caller's own costs."""

    feasible: bool
    """Whether it makes no forbidden choice and breaks no limit."""
    objective: float | None
    """Its cost; under the criterion `max`, its largest single term. Null if it is not feasible."""
    costs: Costs | None
    """The total cost in parts. Null if it is not feasible."""
    violations: list[Violation]
    """Its forbidden choices and broken limits, the first 1,000 at most."""
    fixed_point_cost: float | None = None
    """The part of `costs.placement` that is freight to fixed points. Null if it is not feasible."""
    sites: list[SiteUse] | None = None
    """The sites in use and their loads. Null if an object was given a choice that it lacks."""


class Appraisal(TypedDict):
    """The fields of a Result that follow from its placement."""

    objective: float
    placement: list[Assignment]
    costs: Costs
    fixed_point_cost: float | None
    sites: list[SiteUse]


def evaluate(problem: Problem, placement: Sequence[Assignment] | Mapping[Id, Id]) -> Evaluation:
    """Cost a placement: a list of `{"object", "site"}` as in a Result, or `{object: site}`.

    Raises `InvalidInstance` unless it gives every object exactly one known site.
    """
    sites = site_positions(problem, placement)
    # A choice that an object lacks has no demands either.
    has_loads = (sites < np.diff(problem.domain_start)).all()
    uses = site_uses(problem, sites) if has_loads else None
    broken = _broken_limits(problem, sites) if has_loads else ()
    violations = list(islice(chain(_forbidden_choices(problem, sites), broken), MAX_VIOLATIONS))
    if not violations:
        costs = total_costs(problem, sites)
        if (objective := objective_of(problem, sites, costs)) < problem.ceiling:
            return Evaluation(
                feasible=True,
                objective=objective,
                costs=costs,
                violations=[],
                fixed_point_cost=_fixed_point_cost(problem, sites),
                sites=uses,
            )
        message = f"the total is not below the upper bound of {problem.ceiling:.17g}"
        if problem.constant == inf:
            message = "a function of no variables forbids every placement"
        violations = [Violation(kind="total", objects=[], sites=[], message=message)]
    return Evaluation(feasible=False, objective=None, costs=None, violations=violations, sites=uses)


def appraise(problem: Problem, sites: Ints) -> Appraisal:
    """All that a Result says of a feasible placement, given as each object's site position."""
    costs, site_ids = total_costs(problem, sites), list(problem.site_ids)
    return Appraisal(
        objective=objective_of(problem, sites, costs),
        placement=[
            {"object": member, "site": site_ids[site]}
            for member, site in zip(problem.object_ids, sites.tolist(), strict=True)
        ],
        costs=costs,
        fixed_point_cost=_fixed_point_cost(problem, sites),
        sites=site_uses(problem, sites),
    )


def total_costs(problem: Problem, sites: Ints) -> Costs:
    """The parts of the total, each rounded once however much its terms cancel."""
    opening = problem.opening_costs
    return Costs(
        placement=fsum(np.append(placement_terms(problem, sites), problem.constant).data),
        edges=fsum(edge_terms(problem, sites).data),
        opening=0 if opening is None else fsum(opening[np.unique(sites)].data),
    )


def objective_of(problem: Problem, sites: Ints, costs: Costs) -> float:
    """The placement's value under the problem's criterion, given its `total_costs`."""
    if problem.criterion == "sum":
        return costs.placement + costs.edges + costs.opening
    return float(edge_terms(problem, sites).max(initial=placement_terms(problem, sites).max()))


def site_uses(problem: Problem, sites: Ints) -> list[SiteUse]:
    """The sites that hold objects, with their loads."""
    counts, loads = np.bincount(sites).tolist(), site_loads(problem, sites)
    resources = list(zip(resource_ids(problem), problem.resources, loads, strict=True))
    return [
        SiteUse(
            site=problem.site_ids[site],
            objects=count,
            loads=[
                Load(resource=name, load=used[site], capacity=_limit(resource.capacities[site]))
                for name, resource, used in resources
            ],
        )
        for site, count in enumerate(counts)
        if count
    ]


def warnings_of(problem: Problem) -> list[InputWarning]:
    """The problem's warnings, as a Result or an Analysis carries them."""
    return [InputWarning(pointer=each.pointer, message=each.message) for each in problem.warnings]


def limits_of(problem: Problem) -> LimitsOnSites | None:
    """The problem's limits on sites, as an Analysis describes them."""
    if not (fields := limit_fields(problem)) and not problem.resources:
        return None
    return LimitsOnSites(
        resources=[
            ResourceBalance(
                resource=name,
                demand=_least_demand(problem, resource),
                capacity=_limit(sum(resource.capacities.tolist())),
                total=_limit(resource.total),
            )
            for name, resource in zip(resource_ids(problem), problem.resources, strict=True)
        ],
        opening_costs="opening_costs" in fields,
        max_open_sites=problem.max_open_sites,
        criterion=problem.criterion,
    )


def _least_demand(problem: Problem, resource: Resource) -> float:
    if len(resource.demands) == len(problem.object_ids):
        return fsum(resource.demands.data)
    allowed = np.where(problem.placement_costs < inf, resource.demands, inf)
    least = np.minimum.reduceat(allowed, problem.domain_start[:-1])
    return fsum(least[least < inf].data)


def _limit(limit: float) -> float | None:
    return limit if limit < inf else None


def _fixed_point_cost(problem: Problem, sites: Ints) -> float | None:
    return fsum(fixed_point_terms(problem, sites).data) if problem.fixed_points_known else None


def _broken_limits(problem: Problem, sites: Ints) -> Iterator[Violation]:
    loads = site_loads(problem, sites)
    for name, resource, used in zip(resource_ids(problem), problem.resources, loads, strict=True):
        title = f"resource {name}" if resource.name is None else shown(name)
        for site in np.flatnonzero(used > allowance(resource, resource.capacities)).tolist():
            yield Violation(
                kind="capacity",
                objects=[problem.object_ids[k] for k in np.flatnonzero(sites == site).tolist()],
                sites=[problem.site_ids[site]],
                message=f"the objects at {shown(problem.site_ids[site])} use {used[site]:,.15g} "
                f"of {title}, and it holds {resource.capacities[site]:,.15g}",
                resource=name,
            )
        spent = fsum(demand_terms(problem, resource, sites).data)
        if spent > allowance(resource, np.array(resource.total)):
            message = (
                f"the objects use {spent:,.15g} of {title}, and its total is {resource.total:,.15g}"
            )
            yield Violation(kind="budget", objects=[], sites=[], message=message, resource=name)

    most = problem.max_open_sites
    if most is not None and len(in_use := np.unique(sites).tolist()) > most:
        yield Violation(
            kind="open_sites",
            objects=[],
            sites=[problem.site_ids[site] for site in in_use],
            message=f"{len(in_use):,} sites hold objects, and at most {most:,} may",
        )


def _forbidden_choices(problem: Problem, sites: Ints) -> Iterator[Violation]:
    def names(position: int) -> tuple[Id, Id]:
        return problem.object_ids[position], problem.site_ids[sites[position]]

    for position in np.flatnonzero(placement_terms(problem, sites) == inf).tolist():
        name, site = names(position)
        message = f"{shown(name)} may not stand at {shown(site)}"
        yield Violation(kind="site", objects=[name], sites=[site], message=message)

    # The tables have no entry for a site outside an object's domain, which is reported above.
    offered = sites < np.diff(problem.domain_start)
    forbidden = edge_terms(problem, sites * offered) == inf
    for ends in problem.edges[forbidden & offered[problem.edges].all(axis=1)]:
        (source, origin), (target, destination) = map(names, ends)
        message = (
            f"the edge from {shown(source)} to {shown(target)} may not run "
            f"from {shown(origin)} to {shown(destination)}"
        )
        yield Violation(
            kind="edge", objects=[source, target], sites=[origin, destination], message=message
        )
