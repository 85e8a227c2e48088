"""Everything that is decided before the DP runs, and with it the estimate of time and memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weber.analysis import Estimate
from weber.common.arrays import Floats, Ints, starts_of
from weber.graph.orders import Structure
from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.footprint import working_bytes
from weber.solvers.core.network import Network
from weber.solvers.core.options import Options
from weber.solvers.dp.arena import first_fit
from weber.solvers.dp.backward import backward_program
from weber.solvers.dp.numbers import largest_sum, number_type
from weber.solvers.dp.program import (
    Program,
    concatenated,
    entries_read,
    forward_program,
    last_readers,
    products,
)
from weber.solvers.dp.schedule import Schedule, keep_all, make_schedule
from weber.solvers.dp.state import ScratchShape, scratch_shape

MAX_TABLE_ENTRIES = 2**36  # beyond any memory; it keeps the sums of sizes within 64 bits
MIN_OPERATIONS_TO_NARROW = 1e6  # below this a narrower type would not repay its compilation
NOMINAL_THREADS = 2  # estimates choose methods, so they must not depend on the real count
RELAXATIONS_PER_SECOND = 5e10  # where there is no plan to go by
TASK_NANOSECONDS = 60_000
BYTES_PER_SLOT = 64  # all that is kept for one axis or factor of a step, temporaries included


@dataclass(frozen=True)
class Plan:
    network: Network
    program: Program
    forward_steps: int
    marginals: Ints  # by forward step, if there is a backward sweep: see `backward_program`
    dtype: np.dtype[Any]
    largest_sum: float
    readers: Ints
    schedule: Schedule
    scratch: ScratchShape
    work_seconds: float  # on one thread
    spare_threads: int  # how many more than one the memory limit allows


def plan_dp(
    network: Network, structure: Structure, options: Options, token: CancellationToken
) -> tuple[Plan | None, Estimate]:
    """The plan, or None if it does not fit the memory limit, and the estimate."""
    sizes, entries = network.choices.sizes, structure.elimination.entries
    held = working_bytes(network, options)
    if entries.max() > MAX_TABLE_ENTRIES:
        return None, _beyond_reach(entries, sizes, held)

    forward = program = forward_program(network, structure)
    marginals = np.zeros(0, np.int64)
    token.check()
    if options.sensitivity:
        backward, marginals = backward_program(network, forward)
        program = concatenated(forward, backward)
        token.check()
    depths, table_entries = products(program.eliminated, sizes), products(program.axes, sizes)
    operations = depths * table_entries.astype(np.float64)
    largest, dtype = largest_sum(network, program), np.dtype(np.float64)
    if operations.sum() >= MIN_OPERATIONS_TO_NARROW:
        dtype = number_type(network, largest)

    scratch = scratch_shape(network, depths, table_entries, dtype.itemsize)
    thread_bytes = scratch.bytes(dtype.itemsize)
    held += BYTES_PER_SLOT * (len(program.axes.members) + len(program.factors.members))
    held += NOMINAL_THREADS * thread_bytes
    if options.alternatives:
        held += 40 * int(depths[: forward.steps].sum()) + 8 * options.alternatives * forward.steps
    readers = last_readers(program, len(network.lows))
    token.check()
    if options.sensitivity:
        schedule = _keep_for_backward(table_entries, readers, forward.steps, marginals)
    elif options.alternatives:
        schedule = keep_all(table_entries)
    else:
        room = (options.memory_limit - held) // dtype.itemsize
        schedule = make_schedule(program, sizes, table_entries, readers, room, dtype.itemsize)

    passes = _passes(schedule, program.steps)
    read = entries_read(program, sizes, len(network.lows), 0, program.steps)
    nanoseconds = step_nanoseconds(depths, table_entries, read, dtype.itemsize)
    threads = np.clip(nanoseconds / TASK_NANOSECONDS, 1, NOMINAL_THREADS)
    memory = held + schedule.room * dtype.itemsize
    # Further threads may use a sixteenth more, which the estimate has to cover.
    spare = min(memory // 16 + 2**22, max(options.memory_limit - memory, 0))
    estimate = Estimate(
        operations=float((passes * operations).sum()),
        memory_bytes=memory + spare,
        seconds=float((passes * nanoseconds / threads).sum()) / 1e9,
        fits=memory <= options.memory_limit,
    )
    if not estimate.fits:
        return None, estimate
    work_seconds = float((passes * nanoseconds).sum()) / 1e9
    spare_threads = NOMINAL_THREADS - 1 + spare // thread_bytes
    return Plan(
        network,
        program,
        forward.steps,
        marginals,
        dtype,
        largest,
        readers,
        schedule,
        scratch,
        work_seconds,
        spare_threads,
    ), estimate


def step_nanoseconds(depths: Ints, entries: Ints, read: Ints, itemsize: int) -> Floats:
    """A step's time on one core: its relaxations, its pass over memory, and its set-up."""
    per_byte = 0.005 * depths * entries + 0.1 * (entries + read)
    set_up = 500 + 0.5 * depths * np.minimum(entries, 2 * depths)
    return np.asarray(per_byte * itemsize + set_up, np.float64)


def _beyond_reach(entries: Floats, sizes: Ints, held: int) -> Estimate:
    operations = float((entries * sizes).sum())
    memory = min(held + 8 * int(entries.sum()), 2**63 - 1)
    return Estimate(
        operations=operations,
        memory_bytes=memory,
        seconds=operations / RELAXATIONS_PER_SECOND,
        fits=False,
    )


def _keep_for_backward(
    entries: Ints, readers: Ints, forward_steps: int, marginals: Ints
) -> Schedule:
    """Backward tables take the place of forward ones as those are done with; marginals stay."""
    passing = entries.copy()
    passing[marginals] = 0
    offsets, room = first_fit(passing, readers)
    starts = room + starts_of(entries[marginals])
    offsets[marginals] = starts[:-1]
    return Schedule([], offsets, int(starts[-1]))


def _passes(schedule: Schedule, steps: int) -> Ints:
    """How often each step runs at full size. A checkpointed stretch's last run is nearly free."""
    changes = np.zeros(steps + 1, np.int64)
    for sweep in schedule.sweeps:
        if not sweep.places:
            changes[sweep.first] += 1
            changes[sweep.last] -= 1
    return np.maximum(np.cumsum(changes[:-1]), 1)
