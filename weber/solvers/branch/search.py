"""Branch and bound for limits on sites (after Christofides and Benavent, 1989).

The tree is searched in rounds, each for placements up to a cutoff a little above the last. A low
cutoff strikes most tuples at the root whatever the incumbent, and a round that ends without a
placement raises the bound to its cutoff.
"""

from math import ceil, floor, inf, log

import numpy as np

from weber.common.arrays import Flags
from weber.runtime.cancellation import CancellationToken
from weber.solvers.branch.assignment import arcs_of
from weber.solvers.branch.bags import bag_bytes, bags_of
from weber.solvers.branch.bounding import EFFORT_PER_TUPLE, bounding_of, tighten
from weber.solvers.branch.bundle import CUTS
from weber.solvers.branch.heuristic import WARM, LocalSearch
from weber.solvers.branch.node import survey
from weber.solvers.branch.subgraph import Subgraph, heavy_subgraph, whole_graph
from weber.solvers.branch.sweep import forward, restore, strike, sweep_of
from weber.solvers.branch.symmetry import symmetry_of
from weber.solvers.branch.tree import MAX_SAVED_PRICES, explore, tree_of
from weber.solvers.core.footprint import spare_bytes
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.core.network import Network
from weber.solvers.core.options import Options

MAX_TUPLES = 10**8
BYTES_PER_CHOICE = 200 + 16 * CUTS
ROOT_STEPS, ROOT_PRECISION = 40, 1e-4
NODE_STEPS, NODE_PRECISION = 18, 0.12
GROWTH = 4.0  # the wanted ratio of one round's nodes to the last one's
LOCAL_SEARCH_SHARE = 0.2


def sweep_effort(network: Network, options: Options, token: CancellationToken) -> float:
    """The effort of one sweep of the whole graph; infinite if that would not fit in memory."""
    whole = whole_graph(network, token)
    return EFFORT_PER_TUPLE * whole.tuples if _fits(whole, network, options) else inf


def branch_and_bound(
    network: Network,
    incumbent: Incumbent,
    options: Options,
    token: CancellationToken,
    effort: float = inf,
    width: int | None = None,
) -> Flags:
    """Close the incumbent, or stop after about this effort, in steps of about a nanosecond.

    With a `width`, the DP sweeps only a subgraph of that width, and the other edges are bounded
    more weakly. Returns which of the network's choices may still be part of a better placement.
    Does nothing if the sweep would not fit in memory.
    """
    swept = whole_graph(network, token) if width is None else heavy_subgraph(network, width, token)
    if incumbent.closed or not _fits(swept, network, options):
        return np.ones(len(network.choices.costs), np.bool_)
    return _Search(network, swept, incumbent, token, effort).run()


def _fits(swept: Subgraph, network: Network, options: Options) -> bool:
    if swept.tuples > MAX_TUPLES:
        return False
    choices = len(network.choices.costs)
    needed = bag_bytes(swept.structure, network.choices.sizes) + BYTES_PER_CHOICE * choices
    return needed + 8 * min(MAX_SAVED_PRICES, choices**2) <= spare_bytes(network, options)


class _Search:
    """One run: the root, and then rounds with local search between their slices."""

    def __init__(
        self,
        network: Network,
        swept: Subgraph,
        incumbent: Incumbent,
        token: CancellationToken,
        effort: float,
    ) -> None:
        self.network, self.incumbent, self.token = network, incumbent, token
        self.heuristic = LocalSearch(network, incumbent, token)
        assignment = self.heuristic.assignment
        arcs, unswept = (
            arcs_of(network.objects, network.edges.only(chosen))
            for chosen in (swept.is_swept, ~swept.is_swept)
        )
        bags = bags_of(swept.structure, assignment, arcs, token)
        sweep = sweep_of(bags, int(swept.structure.elimination.entries.sum()))
        self.bounding = bounding_of(network, assignment, bags, sweep, unswept)
        self.state = self.bounding.state
        self.is_finished = False
        self.effort_limit, self.next_local_search = float(effort), 0.0
        terms = np.concatenate([network.lows, network.ranges, assignment.opening_costs])
        self.dearest = float(terms.sum() + self.state.rounding * np.abs(terms).sum())

    def run(self) -> Flags:
        bags, sweep, node = self.bounding.bags, self.bounding.sweep, self.bounding.node
        kept = np.zeros(len(node.priced), np.bool_)
        if not bags.counts.all() or forward(bags, sweep, node.priced) == inf:
            self._rule_out(inf)
            return kept
        strike(bags, sweep, inf)
        self._survey()
        self._price_root()
        if self._goes_on():
            self._deepen()
        if not self.is_finished:
            kept[node.free_choices[: node.sums.free_choices]] = True
            is_settled = np.ones(len(node.picks), np.bool_)
            is_settled[node.free_objects[: node.sums.free_objects]] = False
            kept[node.picks[is_settled]] = True
        return kept

    def _price_root(self) -> None:
        """Tune the prices until the bound stalls, and repair the placement that they lead to."""
        self.state.hoped_gain = self.heuristic.scale * self.network.objects / 10
        self.root_bound, rise = -inf, inf
        while self._goes_on() and rise > 0.02 * min(self.incumbent.gap, self.heuristic.scale):
            before = self.root_bound
            self._tighten_root(ROOT_STEPS)
            rise = self.root_bound - before
            if not (self.is_finished or self.incumbent.closed):
                self._search_locally()
            self.state.hoped_gain = min(self.state.hoped_gain, self.heuristic.scale)

    def _tighten_root(self, steps: int) -> None:
        self.state.steps, self.state.precision = steps, ROOT_PRECISION
        self.state.cutoff = self.state.worthwhile = cutoff = self._worthwhile()
        bound = tighten(self.bounding, self.token.signals)
        self.root_bound = max(self.root_bound, bound)
        self._collect()
        if bound > cutoff:
            self._rule_out(cutoff)
        else:
            self.incumbent.raise_bound(min(bound, self._least_above(cutoff)))
        self.token.check()

    def _deepen(self) -> None:
        bounding = self.bounding
        self.tree = tree_of(
            bounding, symmetry_of(bounding.assignment, self.network.edges, self.token)
        )
        cutoff = max(self.root_bound, self.incumbent.bound - 1)
        step = min(self._worthwhile() - cutoff, self.heuristic.scale) / 8
        last_nodes, struck_at = 1, inf
        while self._goes_on():
            if self.incumbent.cost < struck_at:
                struck_at = self.incumbent.cost
                self._tighten_root(1)
                continue
            step = max(
                step,
                self.incumbent.slack,
                1.0 * self.incumbent.integral,
                1e-9 * abs(cutoff),
                1e-6 * self.heuristic.scale,
            )
            cutoff = inf if cutoff + 1.5 * step >= self._worthwhile() else cutoff + step
            nodes = self._round(cutoff) + 10
            step *= min(max(log(GROWTH) / log(max(nodes / last_nodes, 1.01)), 0.5), 2.0)
            last_nodes = nodes

    def _round(self, cutoff: float) -> int:
        """Search for placements up to this cost, and go back to the root. Counts the nodes."""
        bounding, tree, state = self.bounding, self.tree, self.state
        mark, prices = bounding.sweep.sizes.trail, bounding.prices.copy()
        tree.state.depth, tree.state.at_root, tree.state.nodes = 0, True, 0
        state.steps, state.precision = NODE_STEPS, NODE_PRECISION
        is_exhausted = False
        while not is_exhausted and self._goes_on():
            if state.effort >= self.next_local_search:
                self._search_locally()
            state.worthwhile = self._worthwhile()
            state.cutoff = min(cutoff, state.worthwhile)
            until = min(self.next_local_search, self.effort_limit)
            is_exhausted = explore(tree, bounding, until, self.token.signals)
            self._collect()
        if is_exhausted:
            self._rule_out(float(state.cutoff))
        restore(bounding.bags, bounding.sweep, mark)
        bounding.prices[:], bounding.opened[:], tree.distinctions[:] = prices, 0, 0
        self._survey()
        return int(tree.state.nodes)

    def _search_locally(self) -> None:
        """Repair the last placement of the relaxation, whenever the effort has grown by half."""
        if self.state.effort >= self.next_local_search:
            effort = LOCAL_SEARCH_SHARE * self.state.effort / 3 + 2000 * self.network.objects
            self.heuristic.run(self.bounding.node.picks, WARM, effort)
            self.state.effort += int(effort)
            self.next_local_search = 1.5 * self.state.effort

    def _survey(self) -> None:
        assignment, bags, sweep, node = self.bounding[:4]
        survey(node, bags, sweep, assignment, self.bounding.opened)

    def _collect(self) -> None:
        if self.state.found_cost < inf:
            self.incumbent.offer(self.bounding.found.copy())
            self.state.found_cost = inf

    def _goes_on(self) -> bool:
        self.token.check()
        is_over = self.is_finished or self.incumbent.closed
        return not is_over and self.state.effort < self.effort_limit

    def _worthwhile(self) -> float:
        """The most that a placement can cost and still count as better than the incumbent."""
        cost = self.incumbent.cost
        if cost < inf and self.incumbent.is_exact(cost) and not self.incumbent.slack:
            cost = ceil(cost) - 1
        elif self.incumbent.sites is not None:
            cost -= self.incumbent.slack / 2
        return min(cost, self.dearest)

    def _least_above(self, cutoff: float) -> float:
        """What a placement costs at least if it costs more than this."""
        if cutoff >= self.dearest:
            return inf
        return floor(cutoff) + 1.0 if self.incumbent.is_exact(cutoff) else cutoff

    def _rule_out(self, cutoff: float) -> None:
        """Report that every placement up to this cost has been seen."""
        self.is_finished = cutoff >= self._worthwhile()
        self.incumbent.raise_bound(self._least_above(cutoff))
