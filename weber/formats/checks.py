"""The checks that every format passes: of sizes before allocating, and of costs after."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

import numpy as np

from weber.common.arrays import Floats
from weber.errors import Fault, InstanceTooLarge, InvalidInstance
from weber.formats.faults import invalid
from weber.limits import Limits
from weber.problem import Problem

# A thousandth of the largest float, since bounds add and subtract several totals.
LARGEST_TOTAL = 1e305


def check_size(count: int, limit: int, what: str, pointer: str = "") -> None:
    if count > limit:
        message = f"{count:,} {what} are more than the limit of {limit:,}"
        raise InstanceTooLarge([Fault(pointer, message)])


def check_bytes(count: int, limits: Limits) -> None:
    """`count` may be only as much as has been read so far."""
    if count > limits.body_bytes:
        message = f"the input, unpacked, is larger than the limit of {limits.body_bytes:,} bytes"
        raise InstanceTooLarge([Fault("", message)])


def check_cost_entries(count: int, limits: Limits, pointer: str = "") -> None:
    what = "cost entries (objects × sites, and each matrix once)"
    check_size(count, limits.cost_entries, what, pointer)


@contextmanager
def overflow_refused(pointer: str = "") -> Iterator[None]:
    """Refuse arithmetic that overflows, as its infinity would pass for a forbidden choice."""
    try:
        with np.errstate(over="raise"):
            yield
    except FloatingPointError:
        raise _overflow(pointer) from None


def check_totals(problem: Problem) -> None:
    """Refuse a problem in which the cost of some placement could overflow."""
    placements = len(problem.object_ids) * _largest(problem.placement_costs)
    if placements > LARGEST_TOTAL:
        raise _overflow("/placement_costs")
    with overflow_refused("/edges"):
        weights = float(np.abs(problem.edge_weights).sum())
    # Parallel edges are merged and tables scaled, so each factor must also be safe alone.
    if max(weights, 1) * max(_largest(problem.table_costs), 1) > LARGEST_TOTAL:
        raise _overflow("/edges")


def _largest(costs: Floats) -> float:
    """The largest magnitude among the costs that do not forbid."""
    return float(max(costs.max(where=costs < inf, initial=0), -costs.min(initial=0)))


def _overflow(pointer: str) -> InvalidInstance:
    return invalid(
        pointer,
        f"totals could overflow, as they may pass {LARGEST_TOTAL:g}: scale the numbers down, "
        "and forbid a choice with null or Infinity instead of a huge cost",
    )
