"""First answers with nothing compiled: `python -m benchmarks.first_answer`."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import duration, table_head, table_row, timed
from harness.processes import ROOT, WEBER, Deployment, environment, eventually

GENERATE = "generate", "--n", "1", "--objects", "3", "--sites", "2"


def command(*arguments: object) -> None:
    with TemporaryDirectory() as cache:
        settings = environment(cache_dir=cache)
        subprocess.run([WEBER, *arguments], env=settings, check=True, capture_output=True)


def demo() -> float:
    """What `make run` does once it has installed, until the example's answer is shown."""
    with TemporaryDirectory() as folder, Deployment(Path(folder), cache_dir=folder) as deployment:
        deployment.start(WEBER, "serve", "--demo", "--port", deployment.port)
        return timed(lambda: eventually(lambda: "Optimal placement" in deployment.output()))[0]


def main() -> None:
    baseline, _ = timed(lambda: command(*GENERATE), repeats=5)
    solve, _ = timed(lambda: command("solve", ROOT / "examples/cities.json"), repeats=5)
    print(table_head("with an empty cache", "time", "ratio"))
    rows = {
        "`weber generate` of a tiny instance": baseline,
        "`weber solve examples/cities.json`": solve,
        "`weber serve --demo`, to its answer": demo(),
    }
    for title, seconds in rows.items():
        print(table_row([title, duration(seconds), f"{seconds / baseline:.1f}"]))


if __name__ == "__main__":
    main()
