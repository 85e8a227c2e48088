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


class Run(NamedTuple):
    setting: str
    seconds: float  # infinite without a proof
    sites: np.ndarray | None
    bound: float


def run(source: bytes | Path, setting: str, limit: float) -> Run:
    """Solve an .npz archive of dense tables, or a .wcsp or .uai file, for at most `limit` s."""
    path = [str(source)] if isinstance(source, Path) else []
    command = [sys.executable, "-P", __file__, setting, str(limit), *path]
    done = subprocess.run(command, input=b"" if path else source, capture_output=True, check=False)
    printed = done.stdout.decode()
    if done.returncode not in (0, -signal.SIGALRM):
        raise RuntimeError(f"toulbar2 failed: {printed[-300:]} {done.stderr.decode()[-300:]}")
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


def _main(setting: str, limit: str, path: str = "") -> None:
    import pytoulbar2

    model = pytoulbar2.CFN(vac=int(setting == "-A"), verbose=0)
    if decomposition := re.search(r"-B=(\d)", setting):
        model.Option.btdMode = int(decomposition[1])
    if order := re.search(r"-O=(\S+)", setting):
        model.Option.setVarOrder(order[1])
    if not path:
        arrays = dict(np.load(io.BytesIO(sys.stdin.buffer.read())))
        own, tables = arrays["placement_costs"], arrays["edge_costs"]
        scale = 1 if (own % 1 == 0).all() and (tables % 1 == 0).all() else 10**DECIMALS
        for member, costs in enumerate(np.rint(own * scale).tolist()):
            model.AddVariable(f"x{member}", range(len(costs)))
            model.AddFunction([member], costs)
        for ends, table in zip(arrays["edges"].tolist(), np.rint(tables * scale), strict=True):
            model.AddFunction(ends, table.ravel().tolist())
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
