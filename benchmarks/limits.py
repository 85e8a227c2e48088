"""Limits on sites, beside toulbar2, HiGHS and CP-SAT: `python -m benchmarks.limits`.

The files are those of $WEBER_CORPUS/limits. CP-SAT comes with `pip install -e '.[benchmarks]'`.
"""

import csv
import os
import re
from argparse import ArgumentDefaultsHelpFormatter, ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from math import inf
from pathlib import Path
from statistics import geometric_mean

import weber
from benchmarks.limits_instances import line
from benchmarks.limits_peers import race
from benchmarks.timing import duration, require_equal, steadily_timed, table_head, table_row
from weber.warm_up import warm_up

PROVERS = {"search": "toulbar2", "milp": "HiGHS"}
FRESH_SHAPES = [(1, 100, 10), (2, 50, 10), (2, 100, 10)]  # n, objects, sites
COLUMNS = "`auto`", "proof by", "fastest peer", "peer ÷ `auto`"


def beside_peers(problem: weber.Problem, asked: Namespace) -> tuple[weber.Result, float, list[str]]:
    """Our result, the fastest peer's time over ours, and the cells of `COLUMNS`."""
    seconds, result = steadily_timed(partial(weber.solve, problem, time_limit=asked.limit))
    is_proved = result.status == "optimal"
    ours = [duration(seconds), PROVERS.get(result.method, "Weber")]
    if not is_proved:
        ours = [f"gap {result.gap:.2%}", "–"]
    if problem.criterion == "max" or not asked.peer_limit:
        return result, 1, [*ours, "not run", "–"]
    runs = race(problem, asked.peer_limit)
    fastest, best = min(runs, key=lambda run: run.seconds), min(run.objective for run in runs)
    if best < result.lower_bound - 1e-9 * abs(best):
        raise SystemExit(f"a peer has {best}, below our bound of {result.lower_bound}")
    if fastest.seconds == inf:
        found = f"{best / result.objective - 1:+.1%}" if best < inf else "no placement"
        theirs, ratio = f"none; {found}", asked.peer_limit / seconds
    else:
        theirs, ratio = f"{fastest.peer}, {duration(fastest.seconds)}", fastest.seconds / seconds
        if is_proved:
            require_equal(result.objective, fastest.objective, 1e-6)
    shown = "> " * (fastest.seconds == inf) + f"{ratio:,.{0 if ratio >= 10 else 1}f}"
    return result, ratio, [*ours, theirs, shown if is_proved else "–"]


def files(asked: Namespace) -> Iterator[str]:
    folder, ratios = Path(os.environ["WEBER_CORPUS"]) / "limits", []
    with (folder / "optima.tsv").open() as listing:
        rows = [
            r for r in csv.DictReader(listing, delimiter="\t") if re.search(asked.only, r["file"])
        ]
    yield table_head("file", "objective", "over the listed", *COLUMNS)
    for row in rows:
        result, ratio, cells = beside_peers(weber.load(folder / row["file"]), asked)
        listed, is_known = float(row["optimum"]), row["how it is known"] != "best known"
        if is_known and result.status == "optimal":
            require_equal(result.objective, listed)
        if is_known and row["file"].startswith(("qap-chr", "line")):
            ratios.append(ratio)
        over = f"{result.objective / listed - 1:z.2%}"
        yield table_row([Path(row["file"]).stem, f"{result.objective:,.10g}", over, *cells])
    if ratios:
        yield f"\n`chr` and known `line` files: geometric mean {geometric_mean(ratios):.0f}"


def fresh(asked: Namespace) -> Iterator[str]:
    yield table_head("kind, n, objects, sites", "seed", *COLUMNS)
    ratios = []
    for kind in "dr":
        for shape in FRESH_SHAPES:
            for seed in asked.seeds:
                _, ratio, cells = beside_peers(weber.load(line(kind, *shape, seed)), asked)
                ratios.append(ratio)
                yield table_row([", ".join(map(str, (kind, *shape))), seed, *cells])
    yield f"\ngeometric mean {geometric_mean(ratios):.0f}"


def long(asked: Namespace) -> Iterator[str]:
    yield table_head("kind, n, objects, sites", "seed", "status", "time", "gap")
    for kind in "dr":
        seed = asked.seeds[0]
        result = weber.solve(weber.load(line(kind, 2, 10_000, 10, seed)), time_limit=30)
        cells = result.status, duration(result.seconds), f"{result.gap:.4%}"
        yield table_row([f"{kind}, 2, 10000, 10", seed, *cells])


PARTS = {"files": files, "fresh": fresh, "long": long}


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="which tables")
    add("--only", default="", help="a regular expression for the names of the files")
    add("--seeds", type=int, nargs="+", default=[101, 102], help="of the generated lines")
    add("--limit", type=float, default=10, help="Weber's time limit")
    add("--peer-limit", type=float, default=60, help="each peer's; 0 for no peers")
    asked = parser.parse_args()
    warm_up()
    for part in asked.parts:
        for text in PARTS[part](asked):
            print(text, flush=True)
        print()


if __name__ == "__main__":
    main()
