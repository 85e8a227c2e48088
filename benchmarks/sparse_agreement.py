"""The sparse DP against the dense one: `python -m benchmarks.sparse_agreement [--instances N]`.

It stops at the first instance on which they differ, and names its seed.
"""

from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.timing import table_head, table_row
from harness.sparse_cases import compare
from weber.runtime.machine import available_cores

ROWS = 5


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=available_cores())
    asked = parser.parse_args()
    seeds, totals = range(asked.first_seed, asked.first_seed + asked.instances), Counter()
    with ProcessPoolExecutor(asked.processes) as pool:
        for done, counts in enumerate(pool.map(compare, seeds, chunksize=10), 1):
            totals.update(counts)
            if done == 1:
                print(table_head(*counts))
            if done % max(len(seeds) // ROWS, 1) == 0 or done == len(seeds):
                print(table_row(f"{totals[title]:,}" for title in counts), flush=True)


if __name__ == "__main__":
    main()
