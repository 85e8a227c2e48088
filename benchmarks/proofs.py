"""The compiled DP against independent answers: `python -m benchmarks.proofs`.

`random` compares seeded instances with plain elimination in NumPy, after the cases at the edges of
the number types. `limits` solves planted instances at each limit of `weber.load`, and needs 8 GB.
It ends with status 1 at the first wrong answer.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from time import perf_counter

import weber
from benchmarks.timing import duration, table_head, table_row, timed
from harness.planted import is_found, planted_chain, planted_clique
from harness.proof_cases import NUMBER_TYPES, random_case
from harness.proofs import VECTORS, Wrong, check, force_vectors, quick_cases
from weber.limits import DEFAULT_LIMITS as LIMITS

SEEDS_A_TASK = 30


def check_edge_cases(number_types: list[str]) -> None:
    for case in quick_cases(number_types, seeds=0):
        check(case, number_types)


def check_seeds(number_types: list[str], first: int) -> Counter:
    """How many solves there were, and how many instances ran in each number type."""
    counts = Counter()
    for seed in range(first, first + SEEDS_A_TASK):
        case = random_case(seed, number_types[seed % len(number_types)])
        if ran := check(case, number_types):
            counts.update(
                {ran: case.batch.instances, "instances": case.batch.instances, "solves": 1}
            )
    return counts


def random_instances(arguments: argparse.Namespace) -> None:
    columns = ["instances", "solves", *NUMBER_TYPES, "infeasible"]
    print(table_head("vectors", "seeds", *columns, "wrong", "time"))
    seed, types, processes = arguments.first_seed, arguments.number_types, arguments.processes
    for vectors in arguments.vectors:
        start = None if vectors == "own" else partial(force_vectors, vectors)
        first, counts, started = seed, Counter(), perf_counter()
        with ProcessPoolExecutor(processes, get_context("spawn"), start) as pool:
            list(pool.map(check_edge_cases, [[each] for each in types]))
            while counts["instances"] < arguments.count / len(arguments.vectors):
                firsts = range(seed, seed := seed + 2 * processes * SEEDS_A_TASK, SEEDS_A_TASK)
                counts += sum(pool.map(partial(check_seeds, types), firsts), Counter())
        cells = [f"{counts[column]:,}" for column in columns]
        taken = duration(perf_counter() - started)
        print(table_row([vectors, f"{first} to {seed - 1}", *cells, 0, taken]), flush=True)
    print()


def at_the_limits() -> None:
    objects, sites, edges = LIMITS.objects, LIMITS.sites, LIMITS.edges
    rows = LIMITS.cost_entries // sites - sites
    instances = {
        f"{objects:,} objects, {edges:,} edges": partial(planted_chain, objects, 2, edges),
        f"{sites:,} sites, {LIMITS.cost_entries:,} costs": partial(planted_chain, rows, sites, 3),
        "a table of over 2³¹ entries": partial(planted_clique, [2, 1300, 1300, 1300]),
    }
    print(table_head("planted instance", "`dp`", "time"))
    for name, make in instances.items():
        problem, planted = make()
        seconds, result = timed(partial(weber.solve, problem, method="dp", memory_limit=2**33))
        if not is_found(result, planted):
            raise Wrong(f"{name}: {result.status} at {result.objective}, not the planted 0")
        print(table_row([name, "proves the planted optimum", duration(seconds)]), flush=True)
        del problem, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    option = parser.add_argument
    option("--parts", nargs="+", choices=["random", "limits"], default=["random", "limits"])
    option("--count", type=int, default=1_000_000, help="instances, shared among the vectors")
    option("--first-seed", type=int, default=0)
    option("--processes", type=int, default=2)
    option(
        "--vectors",
        nargs="+",
        choices=["own", *VECTORS],
        default=["own"],
        help="each but `own` compiles the kernel anew",
    )
    option("--number-types", nargs="+", choices=list(NUMBER_TYPES), default=list(NUMBER_TYPES))
    arguments = parser.parse_args()
    try:
        if "random" in arguments.parts:
            random_instances(arguments)
        if "limits" in arguments.parts:
            at_the_limits()
    except Wrong as wrong:
        sys.exit(f"wrong: {wrong}")


if __name__ == "__main__":
    main()
