"""The four methods, and how `auto` chooses among the others."""

from contextlib import suppress
from dataclasses import replace
from time import sleep

import numpy as np

from weber.runtime.cancellation import POLL_SECONDS, CancellationToken, in_background
from weber.solvers.bounds.anytime import tighten
from weber.solvers.bounds.beam import beam, widest_beam
from weber.solvers.bounds.greedy import greedy
from weber.solvers.bounds.shrink import shrink
from weber.solvers.core.domains import Infeasible, reduce_domains
from weber.solvers.core.footprint import spare_bytes, working_bytes
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.options import Options
from weber.solvers.dp.planning import PlannedNetwork, plan_network
from weber.solvers.dp.run import Extras, run_dp
from weber.solvers.driver.admission import require_plan
from weber.solvers.driver.decomposition import parts_of, solve_parts
from weber.solvers.external.adapter import run_external

LONG_DP_SECONDS = 1.0
BEAM_SHARE = 0.02  # of a long DP's time, so that it has a good placement if it is stopped
SEARCH_HEAD_START_SECONDS = 0.5


def run_method(incumbent: Incumbent, options: Options, token: CancellationToken) -> Extras | None:
    """Solve the incumbent's network as the options ask."""
    network = reduce_domains(incumbent.network)
    token.check()
    incumbent.offer(greedy(network, np.arange(network.objects), token))
    incumbent.raise_bound(network.floor)
    if options.method == "search" or options.method == "milp":
        run_external(options.method, network, incumbent, spare_bytes(network, options), token)
        return None
    planned = plan_network(network, options, token)
    if options.method == "dp" or options.extra:
        return _dp(planned, incumbent, options, token)
    _auto(planned, incumbent, options, token)
    return None


def _auto(
    planned: PlannedNetwork,
    incumbent: Incumbent,
    options: Options,
    token: CancellationToken,
    *,
    shrinks: bool = True,
) -> None:
    if planned.is_in_reach(options):  # then its estimate is a promise for all that we do
        options = replace(options, memory_limit=planned.estimate.memory_bytes)
    if shrinks:
        planned = shrink(planned, incumbent, options, token)
        if incumbent.closed:
            return
    if planned.is_in_reach(options):
        _dp(planned, incumbent, options, token)
    elif (parts := parts_of(planned)).any():
        own_options = replace(options, memory_limit=spare_bytes(planned.network, options))

        def solve_part(own: Incumbent) -> None:
            # Shrinking one large part again would only repeat what was done for the whole.
            prospect = plan_network(own.network, own_options, token)
            _auto(prospect, own, own_options, token, shrinks=parts.max() > 1)

        solve_parts(planned.network, parts, incumbent, solve_part, token)
    else:
        _search(planned, incumbent, options, token)


def _dp(
    planned: PlannedNetwork, incumbent: Incumbent, options: Options, token: CancellationToken
) -> Extras:
    plan, seconds = require_plan(planned, options), planned.estimate.seconds
    incumbent.method = "dp"
    if seconds > LONG_DP_SECONDS:
        memory = planned.estimate.memory_bytes - working_bytes(plan.network, options)
        order = planned.placing_order
        width = widest_beam(
            plan.network, order, BEAM_SHARE * min(seconds, options.time_limit), memory
        )
        if width:
            beam(plan.network, order, width, incumbent, token)
    token.expect(plan.work_seconds)
    return run_dp(plan, incumbent, options, token)


def _search(
    planned: PlannedNetwork, incumbent: Incumbent, options: Options, token: CancellationToken
) -> None:
    """toulbar2 searches for a proof, while beams and relaxations improve the answer to give
    without one. That counts only if the search fails, which keeps a proved answer reproducible."""
    network = planned.network
    half = (spare_bytes(network, options) + 1) // 2
    beside = Incumbent(network, incumbent.cost)

    def tighten_beside(own_token: CancellationToken) -> None:
        for _ in range(int(SEARCH_HEAD_START_SECONDS / POLL_SECONDS)):
            own_token.check()
            sleep(POLL_SECONDS)
        with suppress(Infeasible):  # the search will say so
            tighten(planned, beside, replace(options, memory_limit=half), own_token)

    try:
        with in_background(tighten_beside, CancellationToken()):
            run_external("search", network, incumbent, half, token)
    finally:
        if not incumbent.closed:
            if beside.sites is not None:
                incumbent.offer(beside.sites)
            incumbent.raise_bound(beside.bound)
