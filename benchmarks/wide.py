"""Beyond the plain DP, beside toulbar2: `python -m benchmarks.wide [distances|corpus|last-cell]`.

The corpus is the folder that WEBER_CORPUS names.
"""

import os
import sys
from pathlib import Path

import numpy as np

import weber
from benchmarks import toulbar2_peer
from benchmarks.instances import Arrays, distance_class, table_class
from benchmarks.timing import duration, require_equal, table_head, table_row, timed
from weber.evaluation import total_costs
from weber.warm_up import warm_up

LIMIT = 60.0


def dense(problem: weber.Problem) -> Arrays:
    sites = len(problem.site_ids)
    tables = problem.table_costs.reshape(-1, sites, sites)[problem.edge_tables]
    own = problem.placement_costs.reshape(-1, sites)
    return Arrays(own, problem.edges, problem.edge_weights[:, None, None] * tables)


def compare(name: str, source: weber.Problem | Path) -> None:
    """Both are timed from the file, or both from a model that is already in memory."""
    is_file = isinstance(source, Path)
    problem = weber.load(source) if is_file else source
    ours, result = timed(lambda: weber.solve(weber.load(source) if is_file else problem), 3)
    peer = toulbar2_peer.best_run(source if is_file else dense(problem).npz(), LIMIT)
    theirs, ratio = f"over {LIMIT:.0f} s", f"over {LIMIT / ours:.0f}"
    if peer.seconds < LIMIT:
        costs = total_costs(problem, peer.sites)
        require_equal(result.objective, costs.placement + costs.edges, 1e-6)
        theirs, ratio = f"{duration(peer.seconds)} ({peer.setting})", f"{peer.seconds / ours:.3g}"
    print(table_row([name, duration(ours), f"{result.status}, `{result.method}`", theirs, ratio]))


def head() -> None:
    print(table_head("instance", "`auto`", "proved by", "toulbar2, best setting", "ratio"))


def distances() -> None:
    head()
    for seed in range(5):
        compare(f"(5, 100), distance costs, seed {seed}", distance_class(5, 100, seed).problem())
    for path in corpus_files("places/us_line_n5.json"):
        compare(f"`{path.name}`", weber.load(path))


def corpus() -> None:
    head()
    for path in corpus_files("public/*"):
        try:
            compare(f"`{path.name}`", path)
        except weber.InvalidInstance:  # functions of three variables
            continue


def corpus_files(pattern: str) -> list[Path]:
    if "WEBER_CORPUS" not in os.environ:
        print("WEBER_CORPUS is not set: its files are left out", file=sys.stderr)
        return []
    return sorted(Path(os.environ["WEBER_CORPUS"]).glob(pattern))


def last_cell() -> None:
    instance = table_class(5, 100, seed=0)
    result = weber.solve(instance.problem(), time_limit=LIMIT)
    rows = [("Weber, `auto`", result.objective, result.lower_bound)]
    for setting in toulbar2_peer.SETTINGS:
        peer = toulbar2_peer.run(instance.npz(), setting, LIMIT)
        cost = np.inf if peer.sites is None else instance.cost(peer.sites)
        rows.append((f"toulbar2, {setting}", cost, peer.bound))
    print(table_head(f"(5, 100) in {LIMIT:.0f} s", "placement", "bound", "gap"))
    for name, cost, bound in rows:
        found, gap = (f"{cost:,.0f}", f"{1 - bound / cost:.0%}") if cost < np.inf else ("none", "–")
        print(table_row([name, found, f"{bound:,.0f}", gap]))


if __name__ == "__main__":
    parts = {"distances": distances, "corpus": corpus, "last-cell": last_cell}
    warm_up()
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
