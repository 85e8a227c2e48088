"""What a given placement costs, and what it violates."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from math import fsum, inf
from typing import Literal

import numpy as np

from weber.common.arrays import Ints
from weber.formats.faults import shown
from weber.formats.placement import site_positions
from weber.problem import Id, Problem, edge_terms, placement_terms
from weber.result import Answer, Assignment, Costs

MAX_VIOLATIONS = 1000


class Violation(Answer):
    """A forbidden choice that a placement makes."""

    kind: Literal["site", "edge", "total"]
    """An object at a forbidden site, an edge between a forbidden pair of sites, or a total that
    reaches the upper bound of a `.wcsp` file."""
    objects: list[Id]
    """The object, or the edge's two ends. Empty for a total."""
    sites: list[Id]
    """Where the placement puts those objects."""
    message: str
    """The same in words."""


class Evaluation(Answer):
    """What a placement of the caller's own costs."""

    feasible: bool
    """Whether it makes no forbidden choice."""
    objective: float | None
    """Its cost. Null if it is not feasible."""
    costs: Costs | None
    """The objective in two parts. Null if it is not feasible."""
    violations: list[Violation]
    """Its forbidden choices, the first 1,000 at most."""


def evaluate(problem: Problem, placement: Sequence[Assignment] | Mapping[Id, Id]) -> Evaluation:
    """Cost a placement: a list of `{"object", "site"}` as in a Result, or `{object: site}`.

    Raises `InvalidInstance` unless it gives every object exactly one known site.
    """
    sites = site_positions(problem, placement)
    violations = list(islice(_forbidden_choices(problem, sites), MAX_VIOLATIONS))
    if not violations:
        costs = total_costs(problem, sites)
        objective = costs.placement + costs.edges
        if objective < problem.ceiling:
            return Evaluation(feasible=True, objective=objective, costs=costs, violations=[])
        message = f"the total is not below the upper bound of {problem.ceiling:.17g}"
        if problem.constant == inf:
            message = "a function of no variables forbids every placement"
        violations = [Violation(kind="total", objects=[], sites=[], message=message)]
    return Evaluation(feasible=False, objective=None, costs=None, violations=violations)


def total_costs(problem: Problem, sites: Ints) -> Costs:
    """The two parts of the objective, each rounded once however much its terms cancel."""
    return Costs(
        placement=fsum(np.append(placement_terms(problem, sites), problem.constant).data),
        edges=fsum(edge_terms(problem, sites).data),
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
