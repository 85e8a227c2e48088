"""The published 5 × 5 table, beside three peers: `python -m benchmarks.table [--quick]`.

The full run rewrites the table in docs/benchmarks.md and its plot. The quick one only prints.
"""

import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from math import inf
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import matplotlib.pyplot as plt

import weber
from benchmarks import toulbar2_peer
from benchmarks.instances import Arrays, table_class
from benchmarks.numpy_dp import numpy_dp
from benchmarks.timing import duration, require_equal, table_head, table_row, timed
from weber.runtime.machine import available_cores
from weber.warm_up import warm_up

DOCS = Path(__file__).parent.parent / "docs"
SIZES = (5, 10, 20, 40, 100)
PUBLISHED = {  # mean seconds of the algorithm on a 1.86 GHz Pentium
    1: (0.0006, 0.0044, 0.0233, 0.2379, 3.3854),
    2: (0.0021, 0.0264, 0.5964, 9.5264, 374.5622),
    3: (0.0231, 0.3526, 11.9642, 383.2657, None),
    4: (0.0562, 3.2752, 239.5721, None, None),
    5: (0.2351, 39.4758, None, None, None),
}
PEERS = ("NumPy DP", "toulbar2", "HiGHS")
NUMPY_RELAXATIONS_PER_SECOND = 1e9
LONGEST_RUN = 200.0


class Effort(NamedTuple):
    instances: int
    budget: float  # seconds after which a solver gets no further instance of a cell
    peer_limit: float
    lead: float  # toulbar2 may also take this many times Weber's time


FULL, QUICK = Effort(30, 30, 20, 51), Effort(3, 1, 2, 0)


@dataclass
class Cell:
    n: int
    size: int
    optima: list[float] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    seconds: dict[str, list[float]] = field(default_factory=dict)  # by solver, then by seed
    limits: dict[str, float] = field(default_factory=dict)  # by peer, if it ran into one


def run_ours(cell: Cell, effort: Effort) -> None:
    times = cell.seconds["Weber"] = []
    for seed in range(effort.instances):
        problem = table_class(cell.n, cell.size, seed).problem()
        if sum(times) > effort.budget or not weber.analyze(problem).estimate.fits:
            break
        seconds, result = timed(partial(weber.solve, problem))
        if result.status != "optimal":
            raise SystemExit(f"({cell.n}, {cell.size}) ended {result.status}")
        times.append(seconds)
        cell.optima.append(result.objective)
        cell.methods.add(result.method)


def numpy_peer(instance: Arrays, n: int, limit: float) -> tuple[float, float | None]:
    objects, sites = instance.own.shape
    if objects * sites ** min(n + 1, objects) > limit * NUMPY_RELAXATIONS_PER_SECOND:
        return inf, None
    return timed(partial(numpy_dp, instance, n))


def toulbar2(instance: Arrays, _: int, limit: float) -> tuple[float, float | None]:
    run = toulbar2_peer.best_run(instance.npz(), limit)
    return run.seconds, instance.cost(run.sites) if run.seconds < inf else None


def highs(instance: Arrays, _: int, limit: float) -> tuple[float, float | None]:
    result = weber.solve(instance.problem(), method="milp", time_limit=limit)
    return (result.seconds, result.objective) if result.status == "optimal" else (inf, None)


def run_peer(cell: Cell, name: str, solver: Callable, effort: Effort) -> None:
    """A peer's first failure ends its cell, and counts as its limit, which favours it."""
    times = cell.seconds[name] = []
    for seed, optimum in enumerate(cell.optima):
        lead = effort.lead * cell.seconds["Weber"][seed] if name == "toulbar2" else 0
        limit = min(max(effort.peer_limit, lead), LONGEST_RUN)
        seconds, objective = solver(table_class(cell.n, cell.size, seed), cell.n, limit)
        times.append(min(seconds, limit))
        if objective is None:
            cell.limits[name] = limit
            break
        require_equal(optimum, objective)
        if sum(times) > effort.budget:
            break


def markdown(cells: list[Cell]) -> str:
    titles = ("n, size", "published", "Weber", "proved by", *PEERS, "toulbar2 ÷ Weber")
    lines = [table_head(*titles)]
    for cell in cells:
        published = PUBLISHED[cell.n][SIZES.index(cell.size)]
        row = [f"{cell.n}, {cell.size}", duration(published) if published else "–"]
        if not cell.optima:
            lines.append(table_row([*row, "not proved", *"–" * 5]))
            continue
        ours, theirs = cell.seconds["Weber"], cell.seconds["toulbar2"]
        ratio = sum(theirs) / sum(ours[: len(theirs)])
        row += [_mean(cell, "Weber"), ", ".join(f"`{each}`" for each in sorted(cell.methods))]
        row += [_mean(cell, peer) for peer in PEERS]
        row.append("> " * ("toulbar2" in cell.limits) + f"{ratio:,.{0 if ratio >= 10 else 1}f}")
        lines.append(table_row(row))
    return "\n".join(lines)


def _mean(cell: Cell, solver: str) -> str:
    times = cell.seconds[solver]
    if solver == "NumPy DP" and solver in cell.limits:
        return "not run"
    return f"{'> ' * (solver in cell.limits)}{duration(fmean(times))} ({len(times)})"


def plot(cells: list[Cell], path: Path) -> None:
    figure, panels = plt.subplots(1, 5, figsize=(12, 3.4), sharey=True, layout="constrained")
    for n, panel in zip(PUBLISHED, panels, strict=True):
        for colour, solver in enumerate(("Weber", *PEERS)):
            row = [cell for cell in cells if cell.n == n and cell.optima]
            proved = {c.size: fmean(c.seconds[solver]) for c in row if solver not in c.limits}
            panel.loglog([*proved], [*proved.values()], "o-", color=f"C{colour}", label=solver)
            if solver != "NumPy DP":
                stopped = {c.size: fmean(c.seconds[solver]) for c in row if solver in c.limits}
                panel.loglog(
                    [*stopped], [*stopped.values()], "^", color=f"C{colour}", fillstyle="none"
                )
        panel.set(title=f"n = {n}", xlabel="objects = sites", xlim=(4, 125))
        panel.set_xticks(SIZES, [*map(str, SIZES)])
        panel.minorticks_off()
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("seconds to a proof (△ stopped)")
    panels[-1].legend(loc="lower right")
    figure.savefig(path, dpi=100)


def main(effort: Effort) -> None:
    warm_up()
    cells = [Cell(n, size) for n in PUBLISHED for size in SIZES]
    for cell in cells:
        run_ours(cell, effort)
        run_peer(cell, "NumPy DP", numpy_peer, effort)
    # Each of these uses one core, so they run side by side, the longest first.
    with ThreadPoolExecutor(available_cores()) as pool:
        runs = [
            pool.submit(run_peer, cell, name, solver, effort)
            for name, solver in (("toulbar2", toulbar2), ("HiGHS", highs))
            for cell in reversed(cells)
        ]
        for run in runs:
            run.result()
    print(table := markdown(cells))
    if effort is FULL:
        page, marked = DOCS / "benchmarks.md", r"(?s)(?<=<!-- table -->\n).*(?=<!-- end -->)"
        page.write_text(re.sub(marked, f"{table}\n", page.read_text()))
        plot(cells, DOCS / "table.png")


if __name__ == "__main__":
    main(QUICK if "--quick" in sys.argv else FULL)
