"""Numbers and verdicts, worded alike in every report."""

from collections.abc import Sequence

from weber.common.text import printable, shortened
from weber.result import Costs, Result

NAMED_IN_CONFLICT = 10

_STOPS = {
    "time_limit": "the time limit was reached",
    "memory_limit": "the memory limit was reached",
    "cancelled": "the solve was cancelled",
    "precision_limit": "64-bit arithmetic cannot close the gap",
}


def amount(number: float) -> str:
    """A cost to the cent where it is large, and to six digits otherwise."""
    if 100 <= abs(number) < 1e15:
        return f"{number:,.2f}".removesuffix(".00")
    return f"{number + 0.0:.6g}"


def amounts(numbers: Sequence[float]) -> list[str]:
    """Costs for one column, with their decimal points in line where cents are fine enough."""
    if 100 <= max(map(abs, numbers), default=0) < 1e15 and any(number % 1 for number in numbers):
        return [f"{number + 0.0:,.2f}" for number in numbers]
    return list(map(amount, numbers))


def label(name: object, length: int = 40) -> str:
    """An id or a name, safe to show and of bounded length."""
    return shortened(printable(str(name)[: length + 1]), length)


def cost_in_parts(objective: float, costs: Costs) -> str:
    return f"{amount(objective)} (placement {amount(costs.placement)}, edges {amount(costs.edges)})"


def verdict(result: Result) -> list[str]:
    """What was found and what was proved, in a line or two."""
    lines = []
    if result.objective is not None and result.costs is not None:
        quality = "Optimal" if result.status == "optimal" else "Feasible"
        lines.append(f"{quality} placement, cost {cost_in_parts(result.objective, result.costs)}")
    elif result.status == "infeasible":
        lines.append("Infeasible: every placement makes a forbidden choice")
    else:
        lines.append("No placement was found")

    if result.stop_reason != "proved":
        bound = "" if result.lower_bound is None else f"; lower bound {amount(result.lower_bound)}"
        gap = "" if result.gap is None else f", gap {100 * result.gap:.3g}%"
        lines.append(f"Not proved, as {_STOPS[result.stop_reason]}{bound}{gap}")
    if result.conflict and (objects := result.conflict.objects):
        named = ", ".join(map(label, objects[:NAMED_IN_CONFLICT]))
        others = len(objects) - NAMED_IN_CONFLICT
        lines.append(f"In conflict: {named}" + (f" and {others:,} more" if others > 0 else ""))
    return lines
