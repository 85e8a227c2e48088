"""Ever better placements and bounds for a graph too wide for the DP, until halted."""

from weber.arrays import Flags
from weber.graph.bandwidth import cuthill_mckee, spans
from weber.options import Options
from weber.solvers.bounds.beam import beam, widest_beam
from weber.solvers.dp.run import run_dp
from weber.solvers.footprint import spare_bytes
from weber.solvers.network import Network, exact_sum, profiled
from weber.solvers.outlook import Outlook, survey
from weber.solvers.record import Record
from weber.watch import Watch

FIRST_SECONDS = 0.25
GROWTH = 4


def tighten(outlook: Outlook, record: Record, options: Options, watch: Watch) -> None:
    """Alternate wider beams with the DP on more and more of the edges."""
    network, order = outlook.network, outlook.placing_order
    lengths = spans(cuthill_mckee(outlook.structure.graph), network.links.ends)
    memory = spare_bytes(network, options)
    seconds, width, reach = FIRST_SECONDS, 0, 1
    while seconds < min(GROWTH * options.time_limit, 1e6) and not record.closed:
        if (wider := widest_beam(network, order, seconds, memory)) > width:
            beam(network, order, width := wider, record, watch)
        while reach < lengths.max(initial=0) and _relax(
            network, lengths <= reach, 2 * seconds, record, options, watch
        ):
            reach += 1 + reach // 8
        seconds *= GROWTH


def _relax(
    network: Network, kept: Flags, seconds: float, record: Record, options: Options, watch: Watch
) -> bool:
    """Bound the optimum by that of the kept edges, with each other edge at its least cost.

    Returns whether that could be done in the time and memory.
    """
    relaxed = profiled(network.choices, network.links.only(kept))
    plan = survey(relaxed, options, watch).plan_within(seconds)
    if plan is None:
        return False
    partial = Record(relaxed)
    try:
        run_dp(plan, partial, options, watch)
    finally:
        record.raise_bound(partial.bound + exact_sum(network.lows[network.objects :][~kept]))
    return True
