"""The network as a cost function network for toulbar2. Runs in the child process."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, floor, inf, ldexp, log2
from typing import TYPE_CHECKING, Any

import numpy as np
import pytoulbar2

if TYPE_CHECKING:
    from weber.solvers.external.child import Task

MAX_COST_BITS = 52  # costs reach toulbar2 as floats


def solve(task: Task) -> None:
    """toulbar2's costs are whole, so ours are scaled and rounded down: its bounds remain true."""
    power = min(ceil(-log2(task.grain or 1)), floor(MAX_COST_BITS - log2(task.cutoff)))
    forbidden = ceil(ldexp(task.cutoff, power))
    model = _configured(task)
    network = model.CFN.wcsp

    def post(variables: tuple[int, ...], costs: Any) -> None:
        whole = np.minimum(np.floor(np.ldexp(costs, power)), forbidden).ravel().tolist()
        if len(variables) == 1:
            network.postUnaryConstraint(*variables, whole)
        else:
            network.postBinaryConstraint(*variables, whole)

    try:
        network.updateUb(forbidden)
        for member, size in enumerate(task.sizes.tolist()):
            network.makeEnumeratedVariable(f"x{member}", 0, size - 1)
        for objects, costs in task.terms():
            post(objects, costs)
        _post_open_sites(network, task, post)
        _post_capacities(model, task)
        cutoff = ceil(task.announce_units(power))
        network.updateUb(max(cutoff, 0))
        found = model.Solve(showSolutions=1) if cutoff > 0 else None
    except model.Contradiction:
        found = None
    if found and found[1] < cutoff:  # it may raise a tiny upper bound, and pay what is forbidden
        print("", *found[0])
        print(f"Bound: {found[1]}")
    else:
        print(f"Bound: {inf}")


def _configured(task: Task) -> Any:
    """Under limits, stronger bounds than its default repay their time."""
    uses_vac = bool(task.knapsacks) and not task.all_different
    model = pytoulbar2.CFN(verbose=0, seed=task.seed, vac=int(uses_vac))
    if task.all_different:
        model.Option.singletonConsistency = len(task.sizes)
        model.Option.GilmoreLawler = 1
    return model


def _post_open_sites(
    network: Any, task: Task, post: Callable[[tuple[int, ...], Any], None]
) -> None:
    """A variable for each site says whether it is open; a closed site holds no object."""
    is_open = [
        network.makeEnumeratedVariable(f"y{site}", 0, 1) for site in range(len(task.opening_costs))
    ]
    if not is_open:
        return
    for variable, cost in zip(is_open, task.opening_costs, strict=True):
        post((variable,), np.array([0, cost]))
    for choice, (member, site) in enumerate(zip(task.owners.tolist(), task.sites, strict=True)):
        costs = np.zeros((task.sizes[member], 2))
        costs[choice - task.start[member], 0] = inf
        post((member, is_open[site]), costs)
    if task.max_open_sites < len(is_open):
        _post_knapsack(network, {variable: [(1, 1)] for variable in is_open}, task.max_open_sites)


def _post_capacities(model: Any, task: Task) -> None:
    if task.all_different:
        model.AddAllDifferent(list(range(len(task.sizes))))
    for site, choices, weights, limit in task.knapsacks:
        if task.all_different and site is not None and weights.max() <= limit:
            continue  # one object always fits
        by_object: dict[int, list[tuple[int, int]]] = {}
        for choice, weight in zip(choices.tolist(), weights.tolist(), strict=True):
            member = int(task.owners[choice])
            by_object.setdefault(member, []).append((choice - task.start[member], weight))
        _post_knapsack(model.CFN.wcsp, by_object, limit)


def _post_knapsack(network: Any, weights: dict[int, list[tuple[int, int]]], limit: int) -> None:
    """Each variable has (value, weight) pairs. toulbar2 asks for at least, hence the signs."""
    words = [str(-limit)]
    for pairs in weights.values():
        words += [str(len(pairs)), *(f"{value} {-weight}" for value, weight in pairs)]
    network.postKnapsackConstraint(list(weights), " ".join(words), kp=True)
