"""The best placement so far and the best bound: the one place where a proof is recognised."""

from math import inf

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.problem import weighted
from weber.result import FinishingMethod
from weber.solvers.core.network import Network, choices_of, exact_sum
from weber.solvers.core.site_limits import SiteLimits

ROUNDING = 2.0**-53  # the relative error of one operation on 64-bit floats
EXACT_BELOW = 2.0**53  # whole numbers add without error while they stay below this
TOLERANCE = 1e-9


class Incumbent:
    """What is known of a network's optimum. Solvers report to it as they go, so that a solve
    may stop at any moment.

    Without a placement, `cost` is the ceiling that one would have to stay below. Solvers may
    discard whatever provably costs `cost` or more, so their bounds hold only up to `cost`.
    """

    def __init__(
        self,
        network: Network,
        ceiling: float = inf,
        tolerance: float = TOLERANCE,
        limits: SiteLimits | None = None,
    ):
        self.network = network
        self.limits = limits
        opening = np.zeros(0) if limits is None else limits.opening_costs
        self.integral = network.integral and bool((opening == np.floor(opening)).all())
        self.tolerance = tolerance
        self.sites: Ints | None = None
        self.cost = ceiling
        self.bound = -inf
        self.method: FinishingMethod = "bound"
        self._negative_mass = -float(np.minimum(network.lows, 0).sum())
        self._longest_sum = int(np.bincount(network.edges.ends.ravel(), minlength=1).max()) + 4
        self.raise_bound(network.floor)

    @property
    def gap(self) -> float:
        return self.cost - self.bound if self.bound < self.cost else 0.0

    @property
    def slack(self) -> float:
        """The gap that still counts as closed; the rest of the tolerance is left to rounding."""
        if self.cost == inf or (self.is_exact(self.cost) and self.tolerance <= TOLERANCE):
            return 0.0
        return 0.9 * self.tolerance * max(abs(self.cost), 1)

    @property
    def closed(self) -> bool:
        """Whether the placement is proved optimal or, if there is none, that none exists."""
        return self.gap <= self.slack

    def is_exact(self, total: float) -> bool:
        """Whether a placement with this total has no rounding in any of its partial sums."""
        return self.integral and abs(total) + 2 * self._negative_mass < EXACT_BELOW

    def offer(self, sites: Ints) -> None:
        """Keep a placement if it fits and is the best yet. Neither is taken on a solver's word."""
        edges = self.network.edges
        cells = edges.table_start[edges.tables] + sites[edges.ends[:, 1]]
        cells += sites[edges.ends[:, 0]] * edges.table_columns[edges.tables]
        own = self.network.choices.costs[choices_of(self.network, sites)]
        cost = exact_sum(np.concatenate([own, weighted(edges.weights, edges.table_costs[cells])]))
        if len(own) < len(sites):
            return
        if self.limits is not None:
            cost += self.limits.surcharge(sites)
        if cost < self.cost:
            self.sites, self.cost = sites, cost
            self.bound = min(self.bound, cost)

    def raise_bound(self, bound: float) -> None:
        """Take a lower bound of this network, or of one narrowed from it."""
        self.bound = max(self.bound, min(float(self.proved(np.array(bound))), self.cost))

    def proved(self, bounds: Floats) -> Floats:
        """Bounds less what narrowing may have rounded away, and whole where costs are."""
        size = np.abs(np.where(bounds < inf, bounds, 0)) + 2 * self._negative_mass
        safe = bounds - 2 * ROUNDING * self._longest_sum * size
        if not self.integral:
            return safe
        return np.ceil(np.where(size < EXACT_BELOW, bounds, safe))
