"""Whatever happens to a worker, its jobs end, and end right."""

import signal
from resource import RLIM_INFINITY, RLIMIT_AS

import pytest

from harness.processes import Deployment, eventually, is_alive, pool_children, running
from harness.samples import ENDLESS, SLOW, TINY, TINY_OPTIMUM, assert_solves_slow, planted
from tests.service.checks import refusal, within

LEASE_SECONDS = 4


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apart")
    with Deployment(folder, lease_seconds=LEASE_SECONDS) as deployment:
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


def test_a_healthy_job_longer_than_its_lease_runs_once_despite_surplus_tickets(apart):
    second = apart.start(*apart.worker.cmdline(), redis_url=apart.store_url)
    job_id = apart.client.submit(ENDLESS, time_limit=2.5 * LEASE_SECONDS)
    apart.client.until_under_way(job_id)
    for _ in range(3):
        apart.client.delete(f"/v1/jobs/{apart.client.submit(ENDLESS)}")
    job = apart.client.job(job_id, wait=30)
    second.terminate()
    assert (job["state"], job["attempts"], second.wait(10)) == ("succeeded", 1, 0)


def test_a_frozen_worker_that_thaws_cannot_end_a_job_twice(apart):
    job_id = apart.client.until_under_way(apart.client.submit(ENDLESS, time_limit=3))
    child = solving_child(apart)
    child.suspend()
    eventually(lambda: apart.client.job(job_id)["state"] == "queued")
    child.resume()  # its time is up, so it tries to store a result at once
    job = apart.client.job(job_id, wait=30)
    assert (job["state"], job["attempts"]) == ("succeeded", 2)
    assert apart.client.result(job_id)["seconds"] < LEASE_SECONDS


def test_sigterm_gives_jobs_back_without_using_an_attempt_and_lost_tickets_are_replaced(apart):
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
    assert apart.redis.delete("weber:tickets:small", "weber:tickets:large") == 2
    apart.start_worker()
    assert apart.client.result(short)["objective"] == TINY_OPTIMUM
    assert_solves_slow(apart.client.result(long))
    assert apart.client.job(long)["attempts"] == 1
