"""The backward sweep, as more steps for the same kernel.

A forward table prices all that lies below its axes in the elimination tree. Its backward twin
prices all that lies beyond them. The two, and the terms among the axes themselves, add up to the
best total for every joint choice of the axes.
"""

from typing import NamedTuple

import numpy as np

from weber.common.arrays import Ints
from weber.graph.adjacency import Groups, group_by, positions_in
from weber.runtime.compiled import compiled
from weber.solvers.core.network import Network
from weber.solvers.dp.program import MAX_JOINT_CHOICES, Program

_OUTSIDE, _WANTED, _UNWANTED, _LEAVING = 0, 1, 2, 3


class _Draft(NamedTuple):
    """A program being written: for each of its three parts the members, and where groups end."""

    eliminated: list[int]
    axes: list[int]
    factors: list[int]
    ends: list[int]


class _Context(NamedTuple):
    sizes: Ints
    owned: Groups  # each object's edges to later objects
    later_ends: Ints
    roles: Ints
    first_table: int  # the number, as a factor, of the first backward step


def backward_program(network: Network, forward: Program) -> tuple[Program, Ints]:
    """The steps to append, and for each forward step the one whose table holds the best total
    for every joint choice of the objects that it eliminates."""
    positions, (tails, heads) = positions_in(forward.eliminated.members), network.edges.ends.T
    earlier = np.where(positions[tails] < positions[heads], tails, heads)
    terms = len(network.lows)
    context = _Context(
        network.choices.sizes,
        group_by(earlier, network.objects),
        tails + heads - earlier,
        np.zeros(network.objects, np.int64),
        terms + forward.steps,
    )
    eliminated, axes, factors, ends, marginals = _write(forward, context, terms)
    parts = (eliminated, axes, factors)
    return Program(*(Groups(ends[k::3].copy(), parts[k]) for k in range(3))), marginals - terms


@compiled
def _write(forward: Program, context: _Context, terms: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    draft = _Draft([0][:0], [0][:0], [0][:0], [0, 0, 0])
    steps = len(forward.axes.start) - 1
    twins, marginals = np.full(steps, -1, np.int64), np.empty(steps, np.int64)
    for step in range(steps - 1, -1, -1):
        own = _listed(forward.eliminated, step)
        bag = own + _listed(forward.axes, step)
        children = [factor for factor in _listed(forward.factors, step) if factor >= terms]
        beyond = [twins[step]] if twins[step] >= 0 else children[:0]
        # The marginal is cheapest to take from a child's axes, where they hold all of `own`.
        around, tables = bag, beyond + children
        for child in children:
            axes = _listed(forward.axes, child - terms)
            others = beyond + [other for other in children if other != child]
            twins[child - terms] = _reduce(draft, context, bag, axes, others, False)
            if len(axes) < len(around) and axes[: len(own)] == own:
                around, tables = axes, [child, twins[child - terms]]
        marginals[step] = _reduce(draft, context, around, own, tables, True)
    return (
        np.array(draft.eliminated),
        np.array(draft.axes),
        np.array(draft.factors),
        np.array(draft.ends),
        marginals,
    )


@compiled
def _listed(groups: Groups, group: int) -> list[int]:
    return [groups.members[slot] for slot in range(groups.start[group], groups.start[group + 1])]


@compiled
def _reduce(
    draft: _Draft,
    context: _Context,
    objects: list[int],
    wanted: list[int],
    tables: list[int],
    complete: bool,
) -> int:
    """Append steps that minimise `tables`, and the terms among `objects`, down to `wanted`.

    The terms among the wanted alone are left out unless the result is to be `complete`.
    Returns the last table's number as a factor.
    """
    roles = context.roles
    for member in objects:
        roles[member] = _UNWANTED
    for member in wanted:
        roles[member] = _WANTED
    unwanted = len(objects) - len(wanted)
    draft.factors.extend(tables)
    while True:
        joint = 1
        for member in objects:
            fits = joint == 1 or joint * context.sizes[member] <= MAX_JOINT_CHOICES
            if roles[member] == _UNWANTED and fits:
                roles[member], joint = _LEAVING, joint * context.sizes[member]
                draft.eliminated.append(member)
                unwanted -= 1
            elif roles[member] != _OUTSIDE:
                draft.axes.append(member)
        _append_terms(draft, context, objects, complete and unwanted == 0)
        table = context.first_table + len(draft.ends) // 3 - 1
        for part in (draft.eliminated, draft.axes, draft.factors):
            draft.ends.append(len(part))
        for member in objects:
            if roles[member] == _LEAVING or unwanted == 0:
                roles[member] = _OUTSIDE
        if unwanted == 0:
            return table
        draft.factors.append(table)


@compiled
def _append_terms(draft: _Draft, context: _Context, objects: list[int], every: bool) -> None:
    """Append the terms among the objects still present: those that touch a leaving one, or all."""
    roles, owned = context.roles, context.owned
    for member in objects:
        if roles[member] == _OUTSIDE:
            continue
        taken = every or roles[member] == _LEAVING
        if taken:
            draft.factors.append(member)
        for edge in owned.members[owned.start[member] : owned.start[member + 1]]:
            other = roles[context.later_ends[edge]]
            if other == _LEAVING or (taken and other != _OUTSIDE):
                draft.factors.append(len(roles) + edge)
