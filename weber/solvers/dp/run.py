"""The DP from plan to proof."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from weber.common.arrays import Floats, Ints
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network
from weber.solvers.core.options import Options
from weber.solvers.dp.extras import best_placements, extra_costs
from weber.solvers.dp.plan import Plan
from weber.solvers.dp.sweeper import Sweeper


class Extras(NamedTuple):
    """What `alternatives` and `sensitivity` are made from."""

    network: Network
    placements: list[Ints]
    extra_costs: Floats | None  # by choice of the network


def run_dp(plan: Plan, incumbent: Incumbent, options: Options, token: CancellationToken) -> Extras:
    """Report the optimum of the plan's network to `incumbent`, or if halted the bound reached."""
    with ThreadPoolExecutor(options.threads, "weber-dp") as pool:
        sweeper = Sweeper(plan, options.threads, pool, token)
        try:
            for sweep in plan.schedule.sweeps:
                sweeper.follow(sweep)
            if options.sensitivity:
                sweeper.compute(0, plan.forward_steps)
                sweeper.trace(0, plan.forward_steps)
            incumbent.offer(sweeper.sites())
        finally:
            incumbent.raise_bound(sweeper.bound())
        placements = best_placements(sweeper, options.alternatives)
        return Extras(
            plan.network, placements, extra_costs(sweeper) if options.sensitivity else None
        )
