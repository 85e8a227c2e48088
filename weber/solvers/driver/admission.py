"""Whether an instance can be solved as asked, and at what cost, before any solving starts."""

from weber.analysis import Estimate
from weber.errors import CannotSolve
from weber.problem import Problem
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.domains import Infeasible, reduce_domains
from weber.solvers.core.footprint import working_bytes
from weber.solvers.core.network import network_of
from weber.solvers.core.options import Options
from weber.solvers.dp.plan import Plan
from weber.solvers.dp.planning import PlannedNetwork, plan_network


def admit(problem: Problem, options: Options) -> Estimate:
    """What `weber.solve` will take at most. Raises `CannotSolve` where it would."""
    open_ended = Estimate(
        operations=0, memory_bytes=options.memory_limit, seconds=options.time_limit, fits=True
    )
    if options.method in ("search", "milp"):
        return open_ended
    planned, estimate = estimate_dp(problem, options)
    if planned is None:
        return estimate
    if options.method == "dp" or options.extra:
        require_plan(planned, options)
        return estimate
    return estimate if planned.is_in_reach(options) else open_ended


def estimate_dp(problem: Problem, options: Options) -> tuple[PlannedNetwork | None, Estimate]:
    """The plain DP's planned (None if infeasible at a glance), and its estimate."""
    network = network_of(problem)
    try:
        planned = plan_network(reduce_domains(network), options, CancellationToken())
    except Infeasible:
        memory = min(working_bytes(network, options), options.memory_limit)
        return None, Estimate(operations=0, memory_bytes=memory, seconds=0, fits=True)
    return planned, planned.estimate


def require_plan(planned: PlannedNetwork, options: Options) -> Plan:
    """The plan, for options that leave no other method."""
    if planned.plan:
        return planned.plan
    estimate, width = planned.estimate, planned.structure.elimination.widths.max()
    subject = f"{options.extra} keeps every table of the DP, which" if options.extra else "the DP"
    remedy = f"leave out {options.extra}" if options.extra else "use the method auto"
    raise CannotSolve(
        options.extra or "method",
        f"{subject} needs {estimate.memory_bytes:,} bytes of memory, but the limit is "
        f"{options.memory_limit:,} (width {width}, {estimate.operations:.2g} operations); "
        f"{remedy}, or allow the objects fewer sites",
    )
