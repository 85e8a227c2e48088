"""Which tables to keep and which to compute again, so as to stay within memory.

The steps are cut into *stretches*, which are placed from the last to the first. A stretch is
computed anew, from a checkpoint, once all later objects are placed. That makes its last tables
small, as their axes are placed objects: on an n-chain, n steps cost next to nothing. So large
tables are checkpointed even where all would fit, because fresh memory is slower than arithmetic.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from weber.common.arrays import Ints
from weber.runtime.compiled import compiled
from weber.solvers.dp.arena import first_fit
from weber.solvers.dp.program import Program

LARGE_TABLE_BYTES = 2**19


class Sweep(NamedTuple):
    """Compute the steps `first` to `last`, and keep tables from offset `kept_from` on: all of
    them if the sweep then `places` its objects, else those that later steps read."""

    first: int
    last: int
    kept_from: int
    places: bool


class Schedule(NamedTuple):
    sweeps: list[Sweep]
    passing_offsets: Ints  # by step: where its table lies when it is not kept
    room: int  # entries


def keep_all(entries: Ints) -> Schedule:
    return Schedule([Sweep(0, len(entries), 0, True)], np.zeros_like(entries), int(entries.sum()))


def make_schedule(
    program: Program, sizes: Ints, entries: Ints, readers: Ints, room: int, itemsize: int
) -> Schedule:
    """A quick schedule within `room` entries or, if there is none, the one that needs least."""
    plain, largest = keep_all(entries), int(entries.max())
    has_large_tables = largest * itemsize >= LARGE_TABLE_BYTES
    if plain.room <= room and not has_large_tables:
        return plain

    offsets, passing = first_fit(entries, readers)
    # waiting[s]: the entries of the tables from before step s that it or a later step reads.
    changes = np.concatenate([[0], entries])
    np.subtract.at(changes, readers + 1, entries)
    waiting = np.cumsum(changes)
    spare = room - passing - int(waiting.max())
    limit = largest if has_large_tables else max(largest, spare // 4)
    bounds, stretch_room = _stretches(program, sizes, limit)
    sweeps, peak = _checkpoint(
        bounds.tolist(), waiting[bounds].tolist(), passing, room - stretch_room
    )
    if peak + stretch_room >= plain.room:
        return plain
    return Schedule(sweeps, offsets, peak + stretch_room)


def _checkpoint(
    bounds: list[int], held: list[int], base: int, room: int
) -> tuple[list[Sweep], int]:
    """Binomial checkpointing over the stretches, where a checkpoint at `bounds[k]` takes
    `held[k]`. Returns the sweeps, and the highest offset that a checkpoint reaches."""
    sweeps, peak, slot = [], base, max(*held, 1)
    all_fit = base + sum(held) <= room
    checkpoints, unplaced = [(0, base)], len(bounds) - 1
    while unplaced:
        start, top = checkpoints[-1]
        if start + 1 == unplaced:
            sweeps.append(Sweep(bounds[start], bounds[unplaced], top, True))
            unplaced = checkpoints.pop()[0]
            continue
        cut = start + (1 if all_fit else _stride(unplaced - start, (room - top) // slot))
        sweeps.append(Sweep(bounds[start], bounds[cut], top, False))
        checkpoints.append((cut, top + held[cut]))
        peak = max(peak, top + held[cut])
    return sweeps, peak


def _stride(stretches: int, slots: int) -> int:
    """How far to go before the next checkpoint. The last slot is for the last stretch."""
    if slots <= 1:
        return stretches - 1
    passes = 1
    while comb(slots + passes, passes) < stretches:
        passes += 1
    return min(max(stretches * passes // (slots + passes), 1), stretches - 1)


@compiled
def _stretches(program: Program, sizes: Ints, limit: int) -> tuple[Ints, int]:
    """Cut the steps, from the end, so that each stretch's tables hold at most `limit` entries
    once the later objects are placed. Returns the cuts, and the most that a stretch holds."""
    axes, eliminated, sizes = program.axes, program.eliminated, sizes.copy()
    steps = len(axes.start) - 1
    bounds, first = np.full(steps + 1, steps, np.int64), steps
    step, total, most = steps - 1, 0, 0
    while step >= 0:
        entries = 1
        for axis in axes.members[axes.start[step] : axes.start[step + 1]]:
            entries *= sizes[axis]
        if total + entries <= limit:
            step, total = step - 1, total + entries
            most = max(most, total)
            continue
        for slot in range(eliminated.start[step + 1], eliminated.start[bounds[first]]):
            sizes[eliminated.members[slot]] = 1
        first, total = first - 1, 0
        bounds[first] = step + 1
    bounds[first - 1] = 0
    return bounds[first - 1 :], most
