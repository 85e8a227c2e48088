"""Whatever happens to a worker, its jobs end, and end right."""

import json
import signal
import subprocess
from resource import RLIM_INFINITY, RLIMIT_AS
from time import sleep

import pytest

from harness.attempts import solved_twice_at_once, solves
from harness.processes import (
    WEBER,
    Client,
    Deployment,
    environment,
    eventually,
    free_port,
    is_alive,
    pool_children,
    running,
)
from harness.samples import ENDLESS, SLOW, TINY, TINY_OPTIMUM, assert_solves_slow, planted
from tests.service.checks import refusal, within
from weber_worker.broker import TaskSender, service_app
from weber_worker.store.address import StoreAddress
from weber_worker.store.leases import Leases

LEASE_SECONDS = 4
CELERY = (WEBER.with_name("celery"), "-A", "weber_worker")


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apart")
    with Deployment(folder, lease_seconds=LEASE_SECONDS, log_level="DEBUG") as deployment:
        yield deployment.start_apart()


def solving_child(deployment):
    [child] = eventually(lambda: pool_children(deployment.worker, "large"))
    return child


def test_a_job_outlives_its_pool_child(apart):
    job_id = apart.client.until_under_way(apart.client.submit(SLOW, method="dp"))
    solving_child(apart).kill()
    assert_solves_slow(apart.client.result(job_id))
    assert apart.client.job(job_id)["attempts"] == 2


def test_a_job_outlives_its_celery_node(apart):
    job_id = apart.client.until_under_way(apart.client.submit(ENDLESS, time_limit=2))
    child, [node] = solving_child(apart), running("weber_worker.node", apart.worker, "large")
    node.kill()
    assert apart.client.job(job_id, wait=30)["attempts"] == 2
    assert not is_alive(child)


def test_a_job_outlives_its_whole_worker_and_no_process_does(apart):
    job_id = apart.client.until_under_way(apart.client.submit(ENDLESS, time_limit=2))
    eventually(solving_child(apart).children)  # toulbar2
    family = apart.worker.children(recursive=True)
    apart.worker.kill()
    eventually(lambda: not any(map(is_alive, family)), 5)
    apart.start_worker()
    job = apart.client.job(job_id, wait=30)
    assert (job["state"], job["attempts"]) == ("succeeded", 2)


def test_a_job_that_always_kills_its_process_fails_with_the_reason(apart):
    client, job_id = apart.client, apart.client.submit(ENDLESS)
    for attempt in (1, 2, 3):
        client.until_under_way(job_id, attempt)
        solving_child(apart).kill()
    job = client.job(job_id, wait=30)
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "SIGKILL" in job["error"]
    assert job["error"] in refusal(client.get(f"/v1/jobs/{job_id}/result"), 409)["detail"]
    assert client.result(client.submit(ENDLESS, time_limit=0.1))["status"] == "feasible"
    assert any(line.get("cause") == job["error"] for line in apart.log())


def test_a_memory_error_fails_the_job_and_not_the_worker(apart):
    child = solving_child(apart)
    child.rlimit(RLIMIT_AS, (child.memory_info().vms + 400 * 2**20, RLIM_INFINITY))
    job = apart.client.job(apart.client.submit(planted(8, 100, 4), method="dp"), wait=60)
    child.rlimit(RLIMIT_AS, (RLIM_INFINITY, RLIM_INFINITY))
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "ran out of memory" in job["error"]
    assert solving_child(apart) == child


def test_a_job_longer_than_its_lease_runs_once_despite_dropped_lines_and_surplus_messages(apart):
    second = apart.start(*apart.worker.cmdline(), redis_url=apart.store_url)
    eventually(lambda: 'weber_workers{lane="large"} 2' in apart.client.get("/metrics").text, 60)
    job_id = apart.client.submit(ENDLESS, time_limit=2.5 * LEASE_SECONDS)
    apart.client.until_under_way(job_id)
    apart.drop_connections()
    address = StoreAddress.parse(apart.store_url)
    TaskSender(service_app(address)).send(Leases(address, LEASE_SECONDS).look_up(job_id))
    eventually(lambda: not apart.redis.llen("weber:tickets:large"))  # the idle worker has it
    job = apart.client.job(job_id, wait=30)
    second.terminate()
    assert (job["state"], job["attempts"], second.wait(10)) == ("succeeded", 1, 0)
    assert len(solves(apart.log())[job_id]) == 1


def test_two_solves_at_once_would_be_seen_in_the_log():
    def line(second, event, process):
        time = f"1970-01-01T00:00:0{second}+00:00"
        return {"time": time, "message": f"solve {event}", "job_id": "j", "process": process}

    log = [line(1, "began", 10), line(3, "began", 11), line(4, "ended", 11)]
    assert solved_twice_at_once([*log, line(5, "ended", 10)]) == ["j"]
    assert solved_twice_at_once(log, deaths={10: 4}) == ["j"]
    assert solved_twice_at_once(log, deaths={10: 2}) == []


def test_celery_inspect_and_flower_show_a_job_by_its_id_and_can_revoke_it(apart, tmp_path):
    client, port = apart.client, free_port()
    with Deployment(tmp_path) as tools, Client(f"http://127.0.0.1:{port}") as flower:
        command = (*CELERY, "flower", "--address=127.0.0.1", f"--port={port}")
        tools.start("env", "FLOWER_UNAUTHENTICATED_API=true", *command, redis_url=apart.store_url)
        eventually(lambda: flower.answers("/healthcheck"), 60)
        eventually(lambda: any("celeryev" in key.decode() for key in apart.redis.keys("_kombu*")))

        def state(job_id):
            return flower.get("/api/tasks").json().get(job_id, {}).get("state")

        def is_followed():
            """Flower asks the nodes for task events a few seconds after its start."""
            client.result(job_id := client.submit(TINY))
            sleep(0.2)
            return state(job_id)

        eventually(is_followed)
        ended, active = client.submit(TINY), client.until_under_way(client.submit(ENDLESS))
        queued = client.submit(ENDLESS)
        eventually(lambda: (state(ended), state(active)) == ("SUCCESS", "STARTED"))
        listed = subprocess.check_output(
            [*CELERY, "inspect", "active", "--json", "--timeout", "3"],
            env=environment(redis_url=apart.store_url),
        )
        assert [task["id"] for node in json.loads(listed).values() for task in node] == [active]

        flower.post(f"/api/task/revoke/{queued}").raise_for_status()
        flower.post(f"/api/task/revoke/{active}?terminate=true").raise_for_status()
        assert [client.job(each, wait=30)["state"] for each in (active, queued)] == [
            "cancelled"
        ] * 2


def test_a_frozen_worker_that_thaws_cannot_end_a_job_twice(apart):
    job_id = apart.client.until_under_way(apart.client.submit(ENDLESS, time_limit=3))
    child = solving_child(apart)
    child.suspend()
    eventually(lambda: apart.client.job(job_id)["state"] == "queued")
    child.resume()  # its time is up, so it tries to store a result at once
    job = apart.client.job(job_id, wait=30)
    assert (job["state"], job["attempts"]) == ("succeeded", 2)
    assert apart.client.result(job_id)["seconds"] < LEASE_SECONDS


def test_sigterm_gives_jobs_back_without_using_an_attempt_and_lost_messages_are_replaced(apart):
    long = apart.client.until_under_way(apart.client.submit(SLOW, method="dp"))
    family = apart.worker.children(recursive=True)
    with within(10):
        apart.worker.send_signal(signal.SIGTERM)
        assert apart.worker.wait() == 0
    eventually(lambda: not any(map(is_alive, family)), 2)
    job = apart.client.job(long)
    assert (job["state"], job["attempts"], job["started_at"]) == ("queued", 0, None)
    assert "worker" in refusal(apart.client.get("/readyz"), 503)["detail"]

    short = apart.client.submit(TINY)
    messages = "weber:tickets:small", "weber:tickets:large"
    eventually(lambda: apart.redis.exists(*messages) == 2)  # they are sent after the 202
    apart.redis.delete(*messages)
    apart.start_worker()
    assert apart.client.result(short)["objective"] == TINY_OPTIMUM
    assert_solves_slow(apart.client.result(long))
    assert apart.client.job(long)["attempts"] == 1
