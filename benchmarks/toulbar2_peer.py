"""toulbar2 by itself, in a fresh process for each solve.

Its time is that of the search alone: starting Python and building the model are left out. A file
in its own formats it reads itself, and that time counts.
"""

import io
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

SETTINGS = ("-B=1 -O=-3", "-A", "default")
RUSSIAN_DOLLS = ("-B=2 -O=-3", "-B=3")  # on a tree decomposition, and on a path in the given order
DECIMALS = 4  # its costs are whole, so fractional ones are rounded to this many places
COSTS = "placement_costs", "table_costs", "edge_weights"
SHAPE = "domain_start", "table_start", "edges", "edge_tables"


class Run(NamedTuple):
    setting: str
    seconds: float  # infinite without a proof
    sites: np.ndarray | None
    bound: float


def archive(problem) -> bytes:
    """The arrays of a `weber.Problem` without limits on sites."""
    written = io.BytesIO()
    np.savez(written, **{name: getattr(problem, name) for name in (*COSTS, *SHAPE)})
    return written.getvalue()


def run(source: bytes | Path, setting: str, limit: float) -> Run:
    """Solve an `archive`, or a .wcsp or .uai file, for at most `limit` s."""
    path = [str(source)] if isinstance(source, Path) else []
    command = [sys.executable, "-P", __file__, setting, str(limit), *path]
    done = subprocess.run(command, input=b"" if path else source, capture_output=True, check=False)
    printed = done.stdout.decode()
    if done.returncode > 0:
        raise RuntimeError(f"toulbar2 failed: {printed[-300:]} {done.stderr.decode()[-300:]}")
    if done.returncode not in (0, -signal.SIGALRM):  # it keeps what it found until then
        print(f"toulbar2 {setting} crashed with signal {-done.returncode}", file=sys.stderr)
    proved = re.search(r"^Proved in (\S+)", printed, re.MULTILINE)
    placements = re.findall(r"^(?: \d+)+\n", printed, re.MULTILINE)
    bounds = re.findall(r"(?:gap|bounds): \[([\d.]+),", printed)
    return Run(
        setting,
        float(proved[1]) if proved else inf,
        np.array(placements[-1].split(), int) if placements else None,
        max(map(float, bounds), default=-inf),
    )


def best_run(source: bytes | Path, limit: float, settings: Iterable[str] = SETTINGS) -> Run:
    """The quickest of the settings. Each gets only as long as the best before it."""
    runs: list[Run] = []
    for setting in settings:
        runs.append(run(source, setting, min([limit, *(each.seconds for each in runs)])))
    return min(runs, key=lambda each: each.seconds)


def _build(model, arrays: dict[str, np.ndarray]) -> None:
    own, tables, weights = (arrays[name] for name in COSTS)
    is_whole = all((np.floor(each) == each).all() for each in (own, tables, weights))
    scale = 1 if is_whole else 10**DECIMALS

    def whole(costs: np.ndarray) -> list[float]:
        return np.minimum(np.rint(costs * scale), model.Top).tolist()

    for member, costs in enumerate(np.split(own, arrays["domain_start"][1:-1])):
        model.AddVariable(f"x{member}", range(len(costs)))
        model.AddFunction([member], whole(costs))
    tables = np.split(tables, arrays["table_start"][1:-1])
    for ends, weight, table in zip(
        arrays["edges"].tolist(), weights, arrays["edge_tables"], strict=True
    ):
        model.AddFunction(ends, whole(weight * tables[table]))


def _main(setting: str, limit: str, path: str = "") -> None:
    import pytoulbar2

    model = pytoulbar2.CFN(vac=int(setting == "-A"), verbose=0)
    if decomposition := re.search(r"-B=(\d)", setting):
        model.Option.btdMode = int(decomposition[1])
    if order := re.search(r"-O=(\S+)", setting):
        model.Option.setVarOrder(order[1])
    if not path:
        _build(model, dict(np.load(io.BytesIO(sys.stdin.buffer.read()))))
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    started = time.perf_counter()
    if path:
        model.Read(path)
    found = model.Solve(showSolutions=1)
    seconds = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    print("", *found[0])
    print(f"Proved in {seconds}")


if __name__ == "__main__":
    _main(*sys.argv[1:])
