"""The service under faults: `python -m benchmarks.chaos [load] [restart]`.

`load` sends mixed jobs while processes are killed and connections dropped at random. It ends with
an error if a job is lost, wrong, finished twice or solved twice at once, or if anything outlives
its expiry. `restart` times how soon a killed worker's job runs again, at the default lease.
"""

import argparse
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from math import inf, isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep, time

import httpx

from benchmarks.timing import duration, table_head, table_row
from harness.attempts import solved_twice_at_once, solves
from harness.instances import awkward
from harness.processes import Client, Deployment, eventually, kill, pool_children
from harness.reference import all_totals
from harness.samples import ENDLESS, planted

CLIENTS, WORKERS = 32, 2
DISTINCT_JOBS = 500
RESULT_TTL = 20
LASTING_KEYS = 8  # the format, the counters and the workers' names
FAULTS = ("store", "worker", "pool child", "connections", "connections")
SECONDS_BETWEEN_FAULTS = (2, 5)
GIVE_UP_SECONDS = 900
RESTART_TARGET_SECONDS = 10


@cache
def job_of(kind: int) -> tuple[dict, str, float]:
    """An instance, a method, and the optimum as found without the service."""
    if kind % 100 == 0:
        objects = 100 if kind == 0 else 10  # these take seconds, in the large queue
        return planted(objects, 48, 4), "dp", objects / 2
    instance, method = awkward(kind), {1: "search", 2: "milp"}.get(kind % 250, "auto")
    return instance, "dp" if kind % 10 == 3 else method, all_totals(instance).min()


def run_job(client: Client, number: int, deadline: float) -> str:
    def call(method: str, path: str, **request: object) -> httpx.Response:
        while (answer := client.request(method, path, **request)).status_code == 503:
            if monotonic() > deadline:
                break
            sleep(0.2)
        return answer

    instance, method, optimum = job_of(number % DISTINCT_JOBS)
    key = {"Idempotency-Key": str(number)}
    accepted = call("POST", f"/v1/jobs?method={method}", json=instance, headers=key)
    route = accepted.headers["Location"]
    while (answer := call("GET", f"{route}/result?wait=10")).status_code == 202:
        if monotonic() > deadline:
            return "lost"
    if answer.status_code != 200:
        return "failed after three kills" if "attempt 3 of 3" in answer.text else "lost"
    objective = answer.json()["objective"]
    if not isclose(inf if objective is None else objective, optimum, rel_tol=1e-6, abs_tol=1e-6):
        return "wrong"
    return f"right at attempt {call('GET', route).json()['attempts']}"


class Saboteur:
    """Causes faults in a deployment, and notes when each solving process was killed."""

    def __init__(self, deployment: Deployment, seed: int) -> None:
        self._deployment, self.rng = deployment, random.Random(seed)
        self._workers = [deployment.start_worker() for _ in range(WORKERS)]
        self.faults = Counter[str]()
        self.deaths: dict[int, float] = {}

    def strike(self) -> None:
        fault, place = self.rng.choice(FAULTS), self.rng.randrange(WORKERS)
        if fault == "store":
            kill(self._deployment.store)
            sleep(self.rng.uniform(0, 2))
            self._deployment.start_store()
        elif fault == "connections":
            self._deployment.drop_connections()
        elif fault == "worker":
            family = self._workers[place].children(recursive=True)
            kill(self._workers[place])
            self.deaths |= {member.pid: time() for member in family}
            self._workers[place] = self._deployment.start_worker()
        elif children := pool_children(self._workers[place], self.rng.choice(["small", "large"])):
            (child := self.rng.choice(children)).kill()
            self.deaths[child.pid] = time()
        else:
            return
        self.faults[fault] += 1


def under_load(deployment: Deployment, flags: argparse.Namespace) -> bool:
    deployment.settings |= {"result_ttl": RESULT_TTL, "log_level": "DEBUG"}
    deployment.start_store()
    deployment.start_api(readers=2)
    saboteur = Saboteur(deployment, flags.seed)
    client, started = deployment.until_ready().client, monotonic()
    with ThreadPoolExecutor(CLIENTS) as pool:
        deadline = started + GIVE_UP_SECONDS
        jobs = [pool.submit(run_job, client, number, deadline) for number in range(flags.jobs)]
        while wait(jobs, saboteur.rng.uniform(*SECONDS_BETWEEN_FAULTS)).not_done:
            saboteur.strike()
    outcomes, log = Counter(job.result() for job in jobs), deployment.log()
    counts = deployment.redis.hgetall("weber:solves")
    stored = sum(int(count) for name, count in counts.items() if not name.endswith(b"sum"))
    right = sum(count for outcome, count in outcomes.items() if outcome.startswith("right"))
    doubled, seen = solved_twice_at_once(log, saboteur.deaths), len(solves(log))
    rows = {
        **{f"fault: {fault}": count for fault, count in sorted(saboteur.faults.items())},
        **dict(sorted(({"lost": 0, "wrong": 0} | outcomes).items())),
        "results stored": stored,
        "jobs whose solves the logs show": seen,
        "solved twice at once": len(doubled),
        "task messages sent again": sum(line["message"] == "sending a task again" for line in log),
    }
    print(table_head(f"{flags.jobs:,} jobs in {duration(monotonic() - started)}", "count"))
    print(*(table_row([name, f"{count:,}"]) for name, count in rows.items()), sep="\n", flush=True)

    eventually(lambda: not deployment.redis.keys("weber:job:*"), 2 * RESULT_TTL)
    keys, store = deployment.redis.dbsize(), deployment.redis.info()["used_memory"]
    api = deployment.api.memory_info().rss
    print(
        f"\nAfter their expiry: {keys} keys, store {store / 1e6:.1f} MB, API {api / 1e6:.0f} MB\n"
    )
    is_broken = outcomes["lost"] or outcomes["wrong"] or doubled or keys > LASTING_KEYS
    return not is_broken and stored == right <= seen


def after_a_kill(deployment: Deployment, flags: argparse.Namespace) -> bool:
    """A second worker is started at the kill, as a supervisor would do."""
    client, times = deployment.start_apart().client, []
    print(table_head("whole worker killed", "its job runs again after"))
    for kill_number in range(1, flags.kills + 1):
        job_id = client.until_under_way(client.submit(ENDLESS))
        killed = monotonic()
        kill(deployment.worker)
        deployment.start_worker()
        eventually(lambda job_id=job_id: client.job(job_id)["attempts"] == 2, 60)
        times.append(monotonic() - killed)
        print(table_row([str(kill_number), duration(times[-1])]), flush=True)
        client.delete(f"/v1/jobs/{job_id}")
    return max(times) <= RESTART_TARGET_SECONDS


def main() -> None:
    parts = {"load": under_load, "restart": after_a_kill}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    flags, broken = parser.parse_args(), []
    for name in flags.parts:
        with TemporaryDirectory() as folder, Deployment(Path(folder), preload=True) as deployment:
            if not parts[name](deployment, flags):
                broken.append(name)
    if broken:
        raise SystemExit(f"a promise was broken: {', '.join(broken)}")


if __name__ == "__main__":
    main()
