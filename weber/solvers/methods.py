"""The four methods, and how `auto` chooses among the others."""

from contextlib import suppress
from dataclasses import replace
from time import sleep

import numpy as np

from weber.admission import require_plan
from weber.options import Options
from weber.solvers.apart import parts_of, solve_apart
from weber.solvers.bounds.anytime import tighten
from weber.solvers.bounds.beam import beam, widest_beam
from weber.solvers.bounds.greedy import greedy
from weber.solvers.bounds.shrink import shrink
from weber.solvers.dp.run import Extras, run_dp
from weber.solvers.external.adapter import run_external
from weber.solvers.footprint import spare_bytes, working_bytes
from weber.solvers.narrowing import Infeasible, narrowed
from weber.solvers.outlook import Outlook, survey
from weber.solvers.record import Record
from weber.watch import POLL_SECONDS, Watch, in_background

LONG_DP_SECONDS = 1.0
BEAM_SHARE = 0.02  # of a long DP's time, so that it has a good placement if it is stopped
SEARCH_HEAD_START_SECONDS = 0.5


def run_method(record: Record, options: Options, watch: Watch) -> Extras | None:
    """Solve the record's network as the options ask."""
    network = narrowed(record.network)
    watch.check()
    record.offer(greedy(network, np.arange(network.objects), watch))
    record.raise_bound(network.floor)
    if options.method == "search" or options.method == "milp":
        run_external(options.method, network, record, spare_bytes(network, options), watch)
        return None
    outlook = survey(network, options, watch)
    if options.method == "dp" or options.extra:
        return _dp(outlook, record, options, watch)
    _auto(outlook, record, options, watch)
    return None


def _auto(
    outlook: Outlook, record: Record, options: Options, watch: Watch, *, shrinks: bool = True
) -> None:
    if outlook.is_in_reach(options):  # then its estimate is a promise for all that we do
        options = replace(options, memory_limit=outlook.estimate.memory_bytes)
    if shrinks:
        outlook = shrink(outlook, record, options, watch)
        if record.closed:
            return
    if outlook.is_in_reach(options):
        _dp(outlook, record, options, watch)
    elif (parts := parts_of(outlook)).any():
        own_options = replace(options, memory_limit=spare_bytes(outlook.network, options))

        def solve_part(own: Record) -> None:
            # Shrinking one large part again would only repeat what was done for the whole.
            prospect = survey(own.network, own_options, watch)
            _auto(prospect, own, own_options, watch, shrinks=parts.max() > 1)

        solve_apart(outlook.network, parts, record, solve_part, watch)
    else:
        _search(outlook, record, options, watch)


def _dp(outlook: Outlook, record: Record, options: Options, watch: Watch) -> Extras:
    plan, seconds = require_plan(outlook, options), outlook.estimate.seconds
    record.method = "dp"
    if seconds > LONG_DP_SECONDS:
        memory = outlook.estimate.memory_bytes - working_bytes(plan.network, options)
        order = outlook.placing_order
        width = widest_beam(
            plan.network, order, BEAM_SHARE * min(seconds, options.time_limit), memory
        )
        if width:
            beam(plan.network, order, width, record, watch)
    watch.expect(plan.work_seconds)
    return run_dp(plan, record, options, watch)


def _search(outlook: Outlook, record: Record, options: Options, watch: Watch) -> None:
    """toulbar2 searches for a proof, while beams and relaxations improve the answer to give
    without one. That counts only if the search fails, which keeps a proved answer reproducible."""
    network = outlook.network
    half = (spare_bytes(network, options) + 1) // 2
    beside = Record(network, record.cost)

    def tighten_beside(own_watch: Watch) -> None:
        for _ in range(int(SEARCH_HEAD_START_SECONDS / POLL_SECONDS)):
            own_watch.check()
            sleep(POLL_SECONDS)
        with suppress(Infeasible):  # the search will say so
            tighten(outlook, beside, replace(options, memory_limit=half), own_watch)

    try:
        with in_background(tighten_beside, Watch()):
            run_external("search", network, record, half, watch)
    finally:
        if not record.closed:
            if beside.sites is not None:
                record.offer(beside.sites)
            record.raise_bound(beside.bound)
