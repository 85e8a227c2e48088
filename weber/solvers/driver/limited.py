"""How an instance with limits on sites is solved: which method, and for how long.

Effort is counted in steps of about a nanosecond, never timed, so a proof is reproducible.
"""

from copy import copy
from math import inf
from typing import Literal

import numpy as np

from weber.runtime.cancellation import CancellationToken, in_background
from weber.solvers.bounds.greedy import greedy
from weber.solvers.branch import branch_and_bound, local_search, sweep_effort
from weber.solvers.core.domains import Infeasible, reduce_domains
from weber.solvers.core.footprint import spare_bytes
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network
from weber.solvers.core.options import Options
from weber.solvers.dp.planning import plan_network
from weber.solvers.dp.run import run_dp
from weber.solvers.driver.counting import fitting_choices
from weber.solvers.external.adapter import run_external

RELAXATION_SHARE = 0.1  # of the time limit, for the optimum without limits
REPAIR_EFFORT_PER_CHOICE = 2000  # for any placement that fits
NARROW_SWEEP = 1e8  # the dearest sweep with which our own branching beats the peers
TRIAL_EFFORT = 4e8  # before a peer, whose process takes about as long to start


def solve_limited(incumbent: Incumbent, options: Options, token: CancellationToken) -> None:
    """Find the least sum within the incumbent's limits."""
    assert incumbent.limits is not None
    network = fitting_choices(incumbent.network, incumbent.limits)
    incumbent.raise_bound(network.floor)
    incumbent.offer(greedy(network, np.arange(network.objects), token))
    if options.method == "search" or options.method == "milp":
        if incumbent.sites is None:
            effort = REPAIR_EFFORT_PER_CHOICE * len(network.choices.sites)
            local_search(network, incumbent, effort, token)
        run_external(options.method, network, incumbent, spare_bytes(network, options), token)
        return

    _without_limits(network, incumbent, options, token)
    if incumbent.closed:
        return
    has_edges = len(network.edges.ends) > 0
    if sweep_effort(network, options, token) <= NARROW_SWEEP:
        incumbent.method = "branch"
        kept = branch_and_bound(
            network, incumbent, options, token, inf if has_edges else TRIAL_EFFORT
        )
        if not incumbent.closed and kept.any():
            try:
                network = reduce_domains(network, kept)
            except Infeasible:  # nothing beats the incumbent
                incumbent.raise_bound(inf)
    else:
        local_search(network, incumbent, TRIAL_EFFORT, token)
    if not incumbent.closed:
        _hand_over("search" if has_edges else "milp", network, incumbent, options, token)


def _without_limits(
    network: Network, incumbent: Incumbent, options: Options, token: CancellationToken
) -> None:
    """The optimum without limits is a bound, and the answer if it fits and opens nothing dear."""
    if incumbent.closed:
        return
    relaxed = Incumbent(network, incumbent.cost, incumbent.tolerance)
    plan = plan_network(network, options, token).plan_within(RELAXATION_SHARE * options.time_limit)
    try:
        if plan:
            relaxed.method = "dp"
            run_dp(plan, relaxed, options, token)
    finally:
        incumbent.method = relaxed.method
        if relaxed.sites is not None:
            incumbent.offer(relaxed.sites)
        incumbent.raise_bound(relaxed.bound)


def _hand_over(
    peer: Literal["search", "milp"],
    network: Network,
    incumbent: Incumbent,
    options: Options,
    token: CancellationToken,
) -> None:
    """A peer looks for the proof while the local search goes on beside it. What that finds counts
    only if the peer fails, which keeps a proved answer reproducible."""
    beside = copy(incumbent)
    try:
        with in_background(
            lambda own: local_search(network, beside, inf, own), CancellationToken()
        ):
            run_external(peer, network, incumbent, spare_bytes(network, options), token)
    finally:
        if not incumbent.closed and beside.sites is not None:
            incumbent.offer(beside.sites)
