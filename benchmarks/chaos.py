"""2,000 mixed jobs while workers and the store are killed at random: `python -m benchmarks.chaos`.

Ends with an error if a job is lost, wrong or finished twice, or if anything outlives its expiry.
"""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from math import inf, isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

import httpx
import psutil

from benchmarks.timing import duration
from harness.instances import awkward
from harness.processes import Client, Deployment, eventually, kill, pool_children
from harness.reference import all_totals
from harness.samples import planted

JOBS, CLIENTS, WORKERS = 2000, 32, 2
RESULT_TTL = 45
SECONDS_BETWEEN_KILLS = (2, 6)
GIVE_UP_SECONDS = 900


def job_of(number: int) -> tuple[dict, str, float]:
    """An instance, a method, and the optimum as found without the service."""
    if number % 20 == 0:
        objects = 100 if number % 100 == 0 else 10  # these take seconds, in the large queue
        return planted(objects, 48, 4), "dp", objects / 2
    instance = awkward(number)
    return instance, {1: "search", 2: "milp"}.get(number % 50, "auto"), all_totals(instance).min()


def run_job(client: Client, number: int, deadline: float) -> str:
    def call(method: str, path: str, **request: object) -> httpx.Response:
        while (answer := client.request(method, path, **request)).status_code == 503:
            if monotonic() > deadline:
                break
            sleep(0.2)
        return answer

    instance, method, optimum = job_of(number)
    key = {"Idempotency-Key": str(number)}
    route = call("POST", f"/v1/jobs?method={method}", json=instance, headers=key).headers[
        "Location"
    ]
    while (answer := call("GET", f"{route}/result?wait=10")).status_code == 202:
        if monotonic() > deadline:
            return "lost"
    if answer.status_code != 200:
        return "failed after three kills" if "attempt 3 of 3" in answer.text else "lost"
    objective = answer.json()["objective"]
    if not isclose(inf if objective is None else objective, optimum, rel_tol=1e-6, abs_tol=1e-6):
        return "wrong"
    return f"right at attempt {call('GET', route).json()['attempts']}"


def strike(deployment: Deployment, workers: list[psutil.Popen], rng: random.Random) -> str:
    victim, place = rng.choice(["store", "worker", "pool child"]), rng.randrange(WORKERS)
    if victim == "store":
        kill(deployment.store)
        sleep(rng.uniform(0, 2))
        deployment.start_store()
    elif victim == "worker":
        kill(workers[place])
        workers[place] = deployment.start_worker()
    elif children := pool_children(workers[place], rng.choice(["small", "large"])):
        rng.choice(children).kill()
    else:
        return "nothing"
    return victim


def footprint(deployment: Deployment) -> str:
    """Once every job has expired."""
    eventually(lambda: not deployment.redis.keys("weber:job:*"), 2 * RESULT_TTL)
    if (keys := deployment.redis.dbsize()) > 12:
        raise SystemExit(f"{keys} keys have outlived their jobs")
    store, api = deployment.redis.info()["used_memory"], deployment.api.memory_info().rss
    return f"{keys} keys, store {store / 1e6:.1f} MB, API {api / 1e6:.0f} MB"


def main(deployment: Deployment) -> None:
    deployment.start_store()
    deployment.start_api(readers=2)
    workers = [deployment.start_worker() for _ in range(WORKERS)]
    client, rng, kills = deployment.until_ready().client, random.Random(0), Counter[str]()
    with ThreadPoolExecutor(CLIENTS) as pool:
        deadline = monotonic() + GIVE_UP_SECONDS
        warming = list(pool.map(lambda k: run_job(client, JOBS + k, deadline), range(200)))
        print("Before:", footprint(deployment))
        started = monotonic()
        jobs = [pool.submit(run_job, client, number, deadline) for number in range(JOBS)]
        while wait(jobs, rng.uniform(*SECONDS_BETWEEN_KILLS)).not_done:
            kills[strike(deployment, workers, rng)] += 1
    outcomes = Counter(job.result() for job in jobs)
    print(f"In {duration(monotonic() - started)}: {dict(outcomes)}\nKilled: {dict(kills)}")

    counts = deployment.redis.hgetall("weber:solves")
    stored = sum(int(count) for name, count in counts.items() if not name.endswith(b"sum"))
    right = sum(count for outcome, count in outcomes.items() if outcome.startswith("right"))
    print(f"Results stored: {stored - len(warming)}\nAfter:", footprint(deployment))
    if outcomes["lost"] or outcomes["wrong"] or stored - len(warming) != right:
        raise SystemExit("a promise was broken")


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Deployment(Path(folder), result_ttl=RESULT_TTL) as empty:
        main(empty)
