"""The four methods, and how `auto` chooses among the others."""

from contextlib import suppress
from dataclasses import replace
from math import inf
from time import sleep

import numpy as np

from weber.admission import require_plan
from weber.arrays import Flags
from weber.graph.orders import component_operations
from weber.options import Options
from weber.solvers.bounds.anytime import tighten
from weber.solvers.bounds.beam import beam, widest_beam
from weber.solvers.bounds.greedy import greedy
from weber.solvers.bounds.shrink import shrink
from weber.solvers.dp.run import Extras, run_dp
from weber.solvers.external.adapter import run_external
from weber.solvers.footprint import working_bytes
from weber.solvers.narrowing import Infeasible, narrowed
from weber.solvers.network import exact_sum, part_of
from weber.solvers.outlook import Outlook, survey
from weber.solvers.record import Record
from weber.watch import POLL_SECONDS, Watch, in_background

LONG_DP_SECONDS = 1.0
BEAM_SHARE = 0.02  # of a long DP's time, so that it has a good placement if it is stopped
TRIVIAL_OPERATIONS = 1e7  # components this cheap share one DP
SEARCH_HEAD_START_SECONDS = 0.5


def run_method(record: Record, options: Options, watch: Watch) -> Extras | None:
    """Solve the record's network as the options ask."""
    network = narrowed(record.network)
    watch.check()
    record.offer(greedy(network, np.arange(network.objects), watch))
    record.raise_bound(network.floor)
    if options.method == "search" or options.method == "milp":
        memory = options.memory_limit - working_bytes(network, options)
        run_external(options.method, network, record, memory, watch)
        return None
    outlook = survey(network, options, watch)
    if options.method == "dp" or options.extra:
        return _dp(outlook, record, options, watch)
    _auto(outlook, record, options, watch)
    return None


def _auto(
    outlook: Outlook, record: Record, options: Options, watch: Watch, *, shrinks: bool = True
) -> None:
    if outlook.plan_within(options.time_limit):  # then its estimate is a promise for all we do
        options = replace(options, memory_limit=outlook.estimate.memory_bytes)
    if shrinks:
        was_closed, outlook = record.closed, shrink(outlook, record, options, watch)
        if record.closed and not (was_closed and outlook.plan_within(POLL_SECONDS)):
            return
    if outlook.plan_within(options.time_limit):
        _dp(outlook, record, options, watch)
    elif len(parts := _parts(outlook)) > 1:
        _solve_apart(outlook, parts, record, options, watch)
    else:
        _search(outlook, record, options, watch)


def _dp(outlook: Outlook, record: Record, options: Options, watch: Watch) -> Extras:
    plan, seconds = require_plan(outlook, options), outlook.estimate.seconds
    record.method = "dp"
    if seconds > LONG_DP_SECONDS:
        order = outlook.structure.elimination.order[::-1].copy()
        memory = outlook.estimate.memory_bytes - working_bytes(plan.network, options)
        if width := widest_beam(
            plan.network, order, BEAM_SHARE * min(seconds, options.time_limit), memory
        ):
            beam(plan.network, order, width, record, watch)
    watch.expect(plan.work_seconds)
    return run_dp(plan, record, options, watch)


def _search(outlook: Outlook, record: Record, options: Options, watch: Watch) -> None:
    """toulbar2 searches for a proof, while beams and relaxations improve the answer to give
    without one. That counts only if the search fails, which keeps a proved answer reproducible."""
    network = outlook.network
    held = working_bytes(network, options)
    half = (options.memory_limit - held) // 2
    beside = Record(network, record.cost)

    def tighten_beside(own_watch: Watch) -> None:
        for _ in range(int(SEARCH_HEAD_START_SECONDS / POLL_SECONDS)):
            own_watch.check()
            sleep(POLL_SECONDS)
        with suppress(Infeasible):  # the search will say so
            tighten(outlook, beside, replace(options, memory_limit=max(half, 1)), own_watch)

    try:
        with in_background(tighten_beside, Watch()):
            run_external("search", network, record, half, watch)
    finally:
        if not record.closed:
            if beside.sites is not None:
                record.offer(beside.sites)
            record.raise_bound(beside.bound)


def _parts(outlook: Outlook) -> list[Flags]:
    """The trivial components together, then each of the others, cheapest first."""
    labels, sizes = outlook.structure.labels, outlook.network.choices.sizes
    operations = component_operations(outlook.structure.elimination, sizes, labels)
    is_trivial = operations <= TRIVIAL_OPERATIONS
    parts = [
        labels == label for label in np.argsort(operations, kind="stable") if not is_trivial[label]
    ]
    return [is_trivial[labels], *parts] if is_trivial.any() else parts


def _solve_apart(
    outlook: Outlook, parts: list[Flags], record: Record, options: Options, watch: Watch
) -> None:
    # Parts of opposite sign may cancel, so each must close more tightly than the whole.
    records = [Record(part_of(outlook.network, part), inf, record.tolerance / 10) for part in parts]
    held = working_bytes(outlook.network, options)
    options = replace(options, memory_limit=max(options.memory_limit - held, 1))
    if record.sites is not None:
        for part, own in zip(parts, records, strict=True):
            own.offer(record.sites[part])
    try:
        for part, own in zip(parts, records, strict=True):
            if record.sites is None:
                own.cost = record.cost - sum(other.bound for other in records if other is not own)
            try:
                _auto(
                    survey(own.network, options, watch), own, options, watch, shrinks=len(parts) > 2
                )
            except Infeasible as failure:
                raise Infeasible(np.flatnonzero(part)[failure.objects]) from None
            if own.sites is None:
                break
    finally:
        record.method = max((own.method for own in records), key=("bound", "dp", "search").index)
        sites = np.full(outlook.network.objects, -1)
        for part, own in zip(parts, records, strict=True):
            if own.sites is not None:
                sites[part] = own.sites
        if sites.min() >= 0:
            record.offer(sites)
        record.raise_bound(exact_sum(np.array([own.bound for own in records])))
