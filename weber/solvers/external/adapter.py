"""The parent's side: start a child, and pass what it finds on to the incumbent."""

import os
import re
import selectors
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from math import inf
from typing import IO, Literal

import numpy as np
import psutil

from weber.runtime.cancellation import POLL_SECONDS, CancellationToken
from weber.solvers.core.domains import Infeasible
from weber.solvers.core.incumbent import ROUNDING, Incumbent
from weber.solvers.core.network import Network, exact_sum, sites_of
from weber.solvers.external import child

_MODELS = {"search": "toulbar2_model", "milp": "highs_model"}
_BOUND = re.compile(r"(?:Bound: |Optimality gap: \[|Initial lower and upper bounds: \[)([^,\s]+)")
_PLACEMENT = re.compile(r"(?: \d+)+")


class OutOfMemory(Exception):
    """A child has reached its memory limit."""


def run_external(
    method: Literal["search", "milp"],
    network: Network,
    incumbent: Incumbent,
    memory: int,
    token: CancellationToken,
) -> None:
    """Solve the network, or go as far as the child's precision can."""
    incumbent.method = method
    while True:
        cost_before = incumbent.cost
        _run_child(_MODELS[method], network, incumbent, memory, token)
        # The child's precision is relative to the placement it had to beat.
        if incumbent.closed or incumbent.cost == cost_before:
            break
    if incumbent.closed and incumbent.cost == inf:
        raise Infeasible(np.unique(network.edges.ends[network.forbids[network.objects :]]))


def _run_child(
    model: str, network: Network, incumbent: Incumbent, memory: int, token: CancellationToken
) -> None:
    with tempfile.TemporaryFile() as task:
        _write_task(task, network, incumbent)
        # Its own session keeps Ctrl-C, which toulbar2 would take as a limit, for the parent.
        process = psutil.Popen(
            [sys.executable, "-P", child.__file__, model, str(os.getpid())],
            stdin=task,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
    with process:
        try:
            last_words = _follow(_lines(process, memory, token), network, incumbent)
        except BaseException:
            process.kill()
            raise
        if status := process.wait():
            raise RuntimeError(
                f"the {incumbent.method} process ended with {status!r}: {last_words}"
            )


def _write_task(file: IO[bytes], network: Network, incumbent: Incumbent) -> None:
    floor, is_exact = (
        network.floor,
        incumbent.is_exact(min(incumbent.cost, network.floor + network.ranges.sum())),
    )
    cutoff = min(incumbent.cost - floor, 2 * float(network.ranges.sum()) + 1)
    if not is_exact:
        cutoff += 8 * ROUNDING * (cutoff + abs(floor))
    size = max(abs(incumbent.cost), 1) if incumbent.cost < inf else cutoff
    grain = 0.0 if network.integral else incumbent.tolerance * size / (4 * len(network.lows))
    np.savez(
        file,
        **network.choices._asdict(),
        **network.edges._asdict(),
        lows=network.lows,
        cutoff=max(cutoff, grain or 0.5),
        grain=grain,
    )
    file.seek(0)


def _follow(lines: Iterator[str], network: Network, incumbent: Incumbent) -> str:
    """Incumbent the child's placements and bounds, and return the last of its other lines."""
    others: deque[str] = deque(maxlen=5)
    offset, scale, floor = 0.0, 1.0, network.floor
    for line in lines:
        if line.startswith("Units: "):
            offset, scale = map(float, line.split()[1:])
        elif bound := _BOUND.match(line):
            incumbent.raise_bound(exact_sum(np.array([floor, offset, float(bound[1]) / scale])))
        elif _PLACEMENT.fullmatch(line) and line.count(" ") == network.objects:
            incumbent.offer(sites_of(network, np.array(line.split(), np.int64)))
        else:
            others.append(line[:200])
    return " ".join(others)


def _lines(process: psutil.Popen, memory: int, token: CancellationToken) -> Iterator[str]:
    """The child's output, for as long as it stays within its memory and may go on.

    The memory is watched from here because both solvers crash when an allocation is refused.
    """
    pending, allowed = b"", inf
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        while True:
            token.check()
            if (held := _resident_bytes(process)) > allowed:
                raise OutOfMemory
            if not selector.select(POLL_SECONDS):
                continue
            if not (data := os.read(process.stdout.fileno(), 2**16)):
                return
            *complete, pending = (pending + data).split(b"\n")
            for line in (each.decode(errors="replace") for each in complete):
                if line == child.READY:
                    allowed = max(held, _resident_bytes(process)) + memory
                else:
                    yield line


def _resident_bytes(process: psutil.Popen) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:  # it has just ended
        return 0
