"""One solve, from the problem to a result that claims no more than was proved."""

from collections.abc import Callable
from math import inf

from weber.common.arrays import Ints
from weber.problem import Problem
from weber.result import Conflict, Result, StopReason
from weber.runtime.cancellation import CancellationToken, supervise
from weber.runtime.clock import working_time
from weber.solvers.core.domains import Infeasible
from weber.solvers.core.incumbent import TOLERANCE, Incumbent
from weber.solvers.core.network import network_of
from weber.solvers.core.options import Options
from weber.solvers.dp.run import Extras
from weber.solvers.driver.answers import conflict_around, priced, ranked, sensitivities
from weber.solvers.driver.methods import run_method
from weber.solvers.external.adapter import OutOfMemory

MILP_TOLERANCE = 1e-6


class SolveRun:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._started = working_time()
        self._problem, self._options = problem, options
        tolerance = MILP_TOLERANCE if options.method == "milp" else TOLERANCE
        self._incumbent = Incumbent(network_of(problem), problem.ceiling, tolerance)
        if options.method != "auto":
            self._incumbent.method = options.method
        self._extras: Extras | None = None
        self._dead_end: Ints | None = None

    def run(
        self, stop: Callable[[], bool] | None, progress: Callable[[float], None] | None
    ) -> Result:
        try:
            halted = supervise(self._solve, self._started, self._options.time_limit, stop, progress)
        except OutOfMemory:
            halted = "memory_limit"
        if self._incumbent.sites is None:
            return self._without_placement(halted or "precision_limit")
        return self._with_placement(self._incumbent.sites, halted)

    def _solve(self, token: CancellationToken) -> None:
        try:
            self._extras = run_method(self._incumbent, self._options, token)
        except Infeasible as failure:
            self._dead_end = failure.objects
            self._incumbent.raise_bound(inf)

    def _without_placement(self, reason: StopReason) -> Result:
        incumbent, ids, conflict = self._incumbent, self._problem.object_ids, None
        if incumbent.closed:
            conflict = Conflict(
                objects=[ids[k] for k in conflict_around(incumbent, self._dead_end)]
            )
        return Result(
            status="infeasible" if conflict else "unknown",
            stop_reason="proved" if conflict else reason,
            objective=None,
            lower_bound=None if conflict else incumbent.bound,
            gap=None,
            placement=None,
            costs=None,
            method=incumbent.method,
            seconds=working_time() - self._started,
            conflict=conflict,
        )

    def _with_placement(self, sites: Ints, halted: StopReason | None) -> Result:
        problem, incumbent, extras = self._problem, self._incumbent, self._extras
        alternatives = sensitivity = None
        if extras and self._options.alternatives:
            sites, alternatives = ranked(problem, extras.placements)
        if extras and extras.extra_costs is not None:
            headroom = problem.ceiling - incumbent.cost
            sensitivity = sensitivities(
                problem, extras.network, extras.extra_costs, sites, headroom
            )
        best, costs = priced(problem, sites)
        bound = min(incumbent.bound, best.objective)
        gap = (best.objective - bound) / max(abs(best.objective), 1)
        is_optimal = incumbent.closed and gap <= incumbent.tolerance
        is_complete = is_optimal and (extras or not self._options.extra)
        return Result(
            status="optimal" if is_optimal else "feasible",
            stop_reason="proved" if is_complete else halted or "precision_limit",
            objective=best.objective,
            lower_bound=bound,
            gap=gap,
            placement=best.placement,
            costs=costs,
            method=incumbent.method,
            seconds=working_time() - self._started,
            alternatives=alternatives,
            sensitivity=sensitivity,
        )
