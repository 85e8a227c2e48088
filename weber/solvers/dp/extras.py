"""More than one placement from the same tables: the k best, and the price of every choice."""

import heapq
from math import inf
from typing import NamedTuple

import numpy as np

from weber.common.arrays import Floats, Ints, starts_of
from weber.graph.adjacency import Groups
from weber.runtime.compiled import compiled
from weber.solvers.dp.sweeper import Sweeper
from weber.solvers.dp.trace import UNDECIDED


class _Detour(NamedTuple):
    """The best placement that follows an earlier one back to `step`, and there takes `choice`."""

    regret: float
    leader: int
    step: int
    choice: int


def best_placements(sweeper: Sweeper, count: int) -> list[Ints]:
    """The `count` best placements, or all if there are fewer, by Lawler's partition: every other
    placement leaves one already found at a first step, so each is reached exactly once."""
    steps = sweeper.plan.forward_steps
    start = starts_of(sweeper.depths[:steps])
    regrets = np.empty(start[-1])
    detours = [_Detour(0.0, -1, steps, 0)]
    decisions: list[Ints] = []
    placements: list[Ints] = []
    while detours and len(placements) < count:
        detour = heapq.heappop(detours)
        sweeper.decisions[:] = UNDECIDED
        if detour.leader >= 0:
            sweeper.decisions[detour.step :] = decisions[detour.leader][detour.step :]
            sweeper.decisions[detour.step] = detour.choice
        sweeper.release_objects()
        sweeper.trace(0, steps, regrets)
        decisions.append(sweeper.decisions.copy())
        placements.append(sweeper.sites())

        regrets[start[:-1] + sweeper.decisions] = inf
        open_regrets = regrets[: start[detour.step]]
        nearest = np.arange(len(open_regrets))
        if len(nearest) > count:
            nearest = np.argpartition(open_regrets, count)[:count]
        for slot in nearest[open_regrets[nearest] < inf].tolist():
            step = int(np.searchsorted(start, slot, "right")) - 1
            regret = detour.regret + regrets[slot]
            heapq.heappush(detours, _Detour(regret, len(decisions) - 1, step, slot - start[step]))
    return placements


def extra_costs(sweeper: Sweeper) -> Floats:
    """For every choice, how far above the optimum the best placement that makes it lies."""
    plan, tables = sweeper.plan, sweeper.tables
    sweeper.release_objects()
    sweeper.compute(plan.forward_steps, plan.program.steps)
    depths = sweeper.depths[: plan.forward_steps]
    first = tables.offsets[plan.marginals[0]]  # the marginals lie one after another
    totals = tables.arena[first : first + depths.sum()].astype(np.float64)
    totals -= np.repeat(tables.lows[plan.marginals], depths)
    return _least_by_choice(totals, depths, plan.program.eliminated, plan.network.choices.start)


@compiled
def _least_by_choice(totals: Floats, depths: Ints, eliminated: Groups, start: Ints) -> Floats:
    least, first = np.full(start[-1], inf, np.float64), 0
    for step in range(len(depths)):
        pace = depths[step]
        for member in eliminated.members[eliminated.start[step] : eliminated.start[step + 1]]:
            size = start[member + 1] - start[member]
            pace //= size
            for joint in range(depths[step]):
                choice = start[member] + (joint if size == depths[step] else joint // pace % size)
                least[choice] = min(least[choice], totals[first + joint])
        first += depths[step]
    return least
