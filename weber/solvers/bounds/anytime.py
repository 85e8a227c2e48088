"""Ever better placements and bounds for a graph too wide for the DP, until halted."""

from weber.common.arrays import Flags
from weber.graph.bandwidth import cuthill_mckee, spans
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.footprint import spare_bytes
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network, exact_sum, profiled
from weber.solvers.core.options import Options
from weber.solvers.dp.planning import PlannedNetwork, plan_network
from weber.solvers.dp.run import run_dp
from weber.solvers.sparse.beam import beam, widest_beam

FIRST_SECONDS = 0.25
GROWTH = 4


def tighten(
    planned: PlannedNetwork, incumbent: Incumbent, options: Options, token: CancellationToken
) -> None:
    """Alternate wider beams, plain and relaxed, with the DP on more and more of the edges."""
    network, order = planned.network, planned.placing_order
    lengths = spans(cuthill_mckee(planned.structure.graph), network.edges.ends)
    memory = spare_bytes(network, options)
    seconds, width, reach = FIRST_SECONDS, 0, 1
    while seconds < min(GROWTH * options.time_limit, 1e6) and not incumbent.closed:
        if (wider := widest_beam(network, order, seconds, memory)) > width:
            beam(network, order, width := wider, memory, incumbent, token)
            beam(network, order, width // 4 + 1, memory, incumbent, token, relaxes=True)
        while reach < lengths.max(initial=0) and _relax(
            network, lengths <= reach, 2 * seconds, incumbent, options, token
        ):
            reach += 1 + reach // 8
        seconds *= GROWTH


def _relax(
    network: Network,
    kept: Flags,
    seconds: float,
    incumbent: Incumbent,
    options: Options,
    token: CancellationToken,
) -> bool:
    """Bound the optimum by that of the kept edges, with each other edge at its least cost.

    Returns whether that could be done in the time and memory.
    """
    relaxed = profiled(network.choices, network.edges.only(kept))
    plan = plan_network(relaxed, options, token).plan_within(seconds)
    if plan is None:
        return False
    partial = Incumbent(relaxed)
    try:
        run_dp(plan, partial, options, token)
    finally:
        incumbent.raise_bound(partial.bound + exact_sum(network.lows[network.objects :][~kept]))
    return True
