"""Ruling out sites that cannot be optimal, for as long as that pays.

Each round raises the dual bound, looks for a placement among the most promising sites, and drops
every site whose own bound is no better than the best placement. With distance costs few sites
survive; with random tables none fall, which the first two short rounds reveal.
"""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from weber.common.arrays import Floats
from weber.runtime.cancellation import CancellationToken
from weber.solvers.bounds.dual import ascend, certify, dual_of
from weber.solvers.bounds.greedy import greedy
from weber.solvers.core.domains import Infeasible, reduce_domains
from weber.solvers.core.footprint import spare_bytes, working_bytes
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network, choices_of
from weber.solvers.core.options import Options
from weber.solvers.dp.planning import PlannedNetwork, plan_network
from weber.solvers.dp.run import run_dp

TRIAL_SHARE = 0.07  # of the DP's time, to be spent without a sign of success
PROMISING = 0.7  # a round that leaves at most this much of the gap, or of the DP, earns another
STALLED = 0.97  # one that leaves more ends the attempt
MAX_ROUNDS = 10
PATIENT_SWEEPS = 16  # if most sites outlast such a round, a search is the quicker way
MOST, NEARLY_ALL = 0.75, 0.95
ROUND_SECONDS = 0.002  # what a round takes whatever its size
RUNNERS_UP_PER_OBJECT = (4, 1, 1 / 4, 1 / 16)


def shrink(
    planned: PlannedNetwork, incumbent: Incumbent, options: Options, token: CancellationToken
) -> PlannedNetwork:
    """A planned network that keeps every placement better than the incumbent's.

    All effort is estimated, never timed, so the result does not depend on the machine.
    """
    network, order = planned.network, planned.structure.elimination.order
    sizes = network.choices.sizes[network.edges.ends]
    sweep_seconds = (0.6 * float(sizes.prod(axis=1).sum()) + 200 * len(sizes)) / 1e9
    # Beside the messages there is a narrowed copy of the network to hold.
    left_bytes = spare_bytes(network, options) - 16 * int(sizes.sum())
    is_affordable = _round_seconds(1, sweep_seconds) <= TRIAL_SHARE * _at_stake(planned, options)
    if incumbent.closed or left_bytes < working_bytes(network, options) or not is_affordable:
        return planned

    dual, spent, gap = dual_of(network), 0.0, inf
    trial_options = replace(options, memory_limit=left_bytes)
    for sweeps in (2**k for k in range(MAX_ROUNDS)):
        ascend(dual, order, sweeps, _message_cap(network, incumbent), token)
        incumbent.offer(greedy(network, order, token, (dual.start, dual.messages)))
        bound, excess = certify(dual, token)
        incumbent.raise_bound(bound)
        if sweeps > 1 and not incumbent.closed:
            seconds = _round_seconds(sweeps, sweep_seconds)
            _try_best_sites(network, excess, incumbent, seconds, trial_options, token)
        if incumbent.closed:
            break

        hopeless = (incumbent.proved(bound + excess) >= incumbent.cost) & (dual.costs < inf)
        if incumbent.sites is not None:
            hopeless &= ~choices_of(network, incumbent.sites)
        operations_before = planned.estimate.operations
        dual.costs[hopeless] = inf
        alive = dual.costs < inf
        # Ordering a wide graph anew is costly, and a few sites less will not make it fit.
        if hopeless.any() and (
            planned.plan or alive.sum() < NEARLY_ALL * len(planned.network.choices.sites)
        ):
            smaller = plan_network(reduce_domains(network, alive), options, token)
            if not planned.plan or smaller.plan_within(planned.estimate.seconds):
                planned = smaller

        spent += _round_seconds(sweeps, sweep_seconds)
        gap_before, gap = gap, min(incumbent.gap, _message_cap(network, incumbent))
        left = gap / gap_before
        if planned.plan:  # a much cheaper DP is progress too
            left = min(left, planned.estimate.operations / operations_before)
        allowed = _at_stake(planned, options) * (1 if left <= PROMISING else TRIAL_SHARE)
        if left > STALLED or spent + _round_seconds(2 * sweeps, sweep_seconds) > allowed:
            break
        if sweeps >= PATIENT_SWEEPS and not planned.plan and alive.mean() > MOST:
            break
    return planned


def _round_seconds(sweeps: int, sweep_seconds: float) -> float:
    return (sweeps + 1) * sweep_seconds + ROUND_SECONDS


def _at_stake(planned: PlannedNetwork, options: Options) -> float:
    """The seconds that shrinking could save."""
    return min(planned.estimate.seconds if planned.plan else inf, options.time_limit / 2)


def _message_cap(network: Network, incumbent: Incumbent) -> float:
    """Enough to rule a site out by itself."""
    return min(incumbent.cost - network.floor, float(network.ranges.sum())) * 2 + 1


def _try_best_sites(
    network: Network,
    excess: Floats,
    incumbent: Incumbent,
    seconds: float,
    options: Options,
    token: CancellationToken,
) -> None:
    """Solve exactly over each object's best site and as many runners-up as the time allows."""
    owners = np.repeat(np.arange(network.objects), network.choices.sizes)
    ranked = np.argsort(excess, kind="stable")
    is_best = np.zeros(len(excess), np.bool_)
    is_best[ranked[np.unique(owners[ranked], return_index=True)[1]]] = True
    if incumbent.sites is not None:
        is_best |= choices_of(network, incumbent.sites)
    runners_up = ranked[~is_best[ranked]]
    for share in RUNNERS_UP_PER_OBJECT:
        kept = is_best.copy()
        kept[runners_up[: int(share * network.objects)]] = True
        with suppress(Infeasible):
            prospect = plan_network(reduce_domains(network, kept), options, token, seconds)
            if plan := prospect.plan_within(seconds):
                trial = Incumbent(plan.network)  # its bound holds for these sites only
                run_dp(plan, trial, options, token)
                if trial.sites is not None:
                    incumbent.offer(trial.sites)
                return
