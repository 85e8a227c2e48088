"""A network together with what the DP would make of it."""

from typing import NamedTuple

from weber.analysis import Estimate
from weber.graph.orders import Structure, find_structure
from weber.options import Options
from weber.solvers.dp.plan import Plan, plan_dp
from weber.solvers.network import Network
from weber.watch import Watch


class Outlook(NamedTuple):
    network: Network
    structure: Structure
    plan: Plan | None  # None if it does not fit the memory limit
    estimate: Estimate

    def plan_within(self, seconds: float) -> Plan | None:
        return self.plan if self.estimate.seconds <= seconds else None


def survey(network: Network, options: Options, watch: Watch) -> Outlook:
    """Order and plan a network that has been `narrowed`."""
    structure = find_structure(network.choices.sizes, network.links.ends, watch)
    watch.check()
    return Outlook(network, structure, *plan_dp(network, structure, options, watch))
