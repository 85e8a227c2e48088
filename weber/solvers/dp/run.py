"""The DP from plan to proof."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from weber.arrays import Floats, Ints
from weber.options import Options
from weber.solvers.dp.extras import best_placements, extra_costs
from weber.solvers.dp.plan import Plan
from weber.solvers.dp.sweeper import Sweeper
from weber.solvers.network import Network
from weber.solvers.record import Record
from weber.watch import Watch


class Extras(NamedTuple):
    """What `alternatives` and `sensitivity` are made from."""

    network: Network
    placements: list[Ints]
    extra_costs: Floats | None  # by choice of the network


def run_dp(plan: Plan, record: Record, options: Options, watch: Watch) -> Extras:
    """Report the optimum of the plan's network to `record`, or if halted the bound reached."""
    with ThreadPoolExecutor(options.threads, "weber-dp") as pool:
        sweeper = Sweeper(plan, options.threads, pool, watch)
        try:
            for sweep in plan.schedule.sweeps:
                sweeper.follow(sweep)
            if options.sensitivity:
                sweeper.compute(0, plan.forward_steps)
                sweeper.trace(0, plan.forward_steps)
            record.offer(sweeper.sites())
        finally:
            record.raise_bound(sweeper.bound())
        placements = best_placements(sweeper, options.alternatives)
        return Extras(
            plan.network, placements, extra_costs(sweeper) if options.sensitivity else None
        )
