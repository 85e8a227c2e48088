"""Whether an instance can be solved as asked, and at what cost, before any solving starts."""

from weber.analysis import Estimate
from weber.errors import CannotSolve
from weber.options import Options
from weber.problem import Problem
from weber.solvers.dp.plan import Plan
from weber.solvers.footprint import working_bytes
from weber.solvers.narrowing import Infeasible, narrowed
from weber.solvers.network import network_of
from weber.solvers.outlook import Outlook, survey
from weber.watch import Watch


def admit(problem: Problem, options: Options) -> Estimate:
    """What `weber.solve` will take at most. Raises `CannotSolve` where it would."""
    open_ended = Estimate(
        operations=0, memory_bytes=options.memory_limit, seconds=options.time_limit, fits=True
    )
    if options.method in ("search", "milp"):
        return open_ended
    outlook, estimate = foresee(problem, options)
    if outlook is None:
        return estimate
    if options.method == "dp" or options.extra:
        require_plan(outlook, options)
        return estimate
    return estimate if outlook.is_in_reach(options) else open_ended


def foresee(problem: Problem, options: Options) -> tuple[Outlook | None, Estimate]:
    """The plain DP's outlook (None if infeasible at a glance), and its estimate."""
    network = network_of(problem)
    try:
        outlook = survey(narrowed(network), options, Watch())
    except Infeasible:
        memory = min(working_bytes(network, options), options.memory_limit)
        return None, Estimate(operations=0, memory_bytes=memory, seconds=0, fits=True)
    return outlook, outlook.estimate


def require_plan(outlook: Outlook, options: Options) -> Plan:
    """The plan, for options that leave no other method."""
    if outlook.plan:
        return outlook.plan
    estimate, width = outlook.estimate, outlook.structure.elimination.widths.max()
    subject = f"{options.extra} keeps every table of the DP, which" if options.extra else "the DP"
    remedy = f"leave out {options.extra}" if options.extra else "use the method auto"
    raise CannotSolve(
        options.extra or "method",
        f"{subject} needs {estimate.memory_bytes:,} bytes of memory, but the limit is "
        f"{options.memory_limit:,} (width {width}, {estimate.operations:.2g} operations); "
        f"{remedy}, or allow the objects fewer sites",
    )
