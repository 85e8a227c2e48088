"""The corpus's compiler graphs, beside toulbar2: `python -m benchmarks.sharding [B G ... M]`.

Both solvers start from a model in memory. Graphs with a listed optimum are timed to their proof;
the others are compared by placement and gap at the time limit.
"""

import argparse
from math import inf

import weber
from benchmarks import toulbar2_peer
from benchmarks.timing import duration, require_equal, table_head, table_row, timed
from benchmarks.toulbar2_peer import archive
from benchmarks.wide import COLUMNS, compared, corpus_files, objective_of
from harness.sharding import OPTIMA, read_sharding
from weber.warm_up import warm_up

OPEN = ("K", "M")
SETTINGS = ("default", "-A", "-B=1 -O=-3")  # the likeliest first, since it limits the others


def time_proof(name: str, problem: weber.Problem, limit: float, settings: list[str]) -> None:
    ours, result = timed(lambda: weber.solve(problem), 3)
    require_equal(result.objective, OPTIMA[name], 0)
    peer = toulbar2_peer.best_run(archive(problem), limit, settings)
    title = f"{name}, {len(problem.object_ids):,} objects"
    print(table_row([title, *compared(problem, ours, result, peer, limit)]), flush=True)


def compare_gaps(name: str, problem: weber.Problem, limit: float, settings: list[str]) -> None:
    def report(solver: str, seconds: float, cost: float, bound: float) -> None:
        found, gap = (f"{cost:,.0f}", f"{1 - bound / cost:.2%}") if cost < inf else ("none", "–")
        print(table_row([name, solver, duration(seconds), found, f"{bound:,.0f}", gap]), flush=True)

    result = weber.solve(problem, time_limit=limit)
    report("`auto`", result.seconds, result.objective or inf, result.lower_bound)
    for setting in settings:
        peer = toulbar2_peer.run(archive(problem), setting, limit)
        cost = inf if peer.sites is None else objective_of(problem, peer)
        bound = cost if peer.seconds < limit else peer.bound
        report(f"toulbar2, {setting}", min(peer.seconds, limit), cost, bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", default=[*OPTIMA, *OPEN])
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
    parser.add_argument(
        "--settings", type=int, default=len(SETTINGS), help=f"try the first few of {SETTINGS}"
    )
    arguments = parser.parse_args()
    warm_up()
    tables = (
        (OPTIMA, time_proof, COLUMNS),
        (OPEN, compare_gaps, ("graph", "solver", "time", "placement", "bound", "gap")),
    )
    for listed, compare, columns in tables:
        if names := [name for name in listed if name in arguments.graphs]:
            print(f"\n{table_head(*columns)}")
        for name in names:
            for path in corpus_files(f"sharding/{name}.json.gz"):
                compare(name, read_sharding(path), arguments.limit, SETTINGS[: arguments.settings])


if __name__ == "__main__":
    main()
