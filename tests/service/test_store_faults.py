"""Whatever happens to the store or the API, callers hear of it in time and nothing is lost."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

import pytest

from harness.processes import Deployment, eventually, kill
from harness.samples import ENDLESS, SLOW, TINY, TINY_OPTIMUM, assert_solves_slow, planted
from tests.service.checks import refusal, within
from weber_worker.store.repository import CONNECTIONS

LEASE_SECONDS = 4


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("apart"), lease_seconds=LEASE_SECONDS) as deployment:
        yield deployment.start_apart()


@pytest.fixture
def apart(shared):
    return shared.until_ready()


def assert_callers_get_503(client, job_id):
    calls = [
        lambda: client.get("/readyz"),
        lambda: client.get("/v1/jobs"),
        lambda: client.get(f"/v1/jobs/{job_id}/result?wait=30"),
        *[lambda: client.post("/v1/jobs", json=TINY)] * (CONNECTIONS + 2),
    ]
    with ThreadPoolExecutor(len(calls)) as pool, within(5):
        for answer in pool.map(lambda call: call(), calls):
            refusal(answer, 503)
    assert client.get("/healthz").status_code == 200


def test_jobs_and_results_outlive_the_store_and_a_solve_goes_on_without_it(apart):
    client = apart.client
    ended = client.submit(TINY)
    result = client.result(ended)
    under_way = client.until_under_way(client.submit(SLOW, method="dp"))
    queued = client.submit(ENDLESS, time_limit=0.1)
    kill(apart.store)
    assert_callers_get_503(client, ended)
    assert "weber_store_up 0" in client.get("/metrics").text
    sleep(LEASE_SECONDS + 1)

    apart.start_store()
    assert client.result(ended) == result
    assert_solves_slow(client.result(under_way))
    assert client.job(under_way)["attempts"] == 1
    assert client.result(queued)["status"] == "feasible"
    assert client.result(client.submit(TINY))["objective"] == TINY_OPTIMUM


def test_a_frozen_store_holds_no_caller_and_costs_no_attempt(apart):
    client = apart.client
    job_id = client.until_under_way(client.submit(ENDLESS, time_limit=12))
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.get, f"/v1/jobs/{job_id}?wait=60")
        solving = pool.submit(client.post, "/v1/solve?time_limit=0.1", json=ENDLESS)
        eventually(lambda: client.get("/v1/jobs?state=queued").json()["jobs"])
        apart.store.suspend()
        try:
            with within(5):
                assert_callers_get_503(client, job_id)
                refusal(waiting.result(), 503)
                assert solving.result().status_code == 202  # it was accepted before
            sleep(LEASE_SECONDS)
        finally:
            apart.store.resume()
    assert client.job(job_id, wait=30)["attempts"] == 1
    assert client.result(solving.result().json()["id"])["status"] == "feasible"


def test_a_full_store_takes_no_job_but_finishes_and_serves_those_it_has(apart):
    client = apart.client
    accepted = [client.submit(ENDLESS, time_limit=1) for _ in range(2)]
    try:
        apart.redis.config_set("maxmemory", apart.redis.info()["used_memory"] + 4 * 2**20)
        refusal(client.post("/v1/jobs", json=planted(100_000, 8, 1)), 503)
        eventually(client.is_ready, 5)  # the part that had been stored is gone again

        apart.redis.config_set("maxmemory", 1)
        for answer in (client.post("/v1/jobs", json=TINY), client.get("/readyz")):
            assert "full" in refusal(answer, 503)["detail"]
        assert [client.result(each)["status"] for each in accepted] == ["feasible"] * 2
        assert client.delete(f"/v1/jobs/{accepted[0]}").status_code == 204
    finally:
        apart.redis.config_set("maxmemory", 0)


def test_a_store_of_a_later_format_is_left_alone(apart):
    apart.client.submit(TINY)
    assert apart.redis.set("weber:format", 3, get=True) == b"2"
    try:
        assert "format 3" in refusal(apart.client.post("/v1/jobs", json=TINY), 503)["detail"]
    finally:
        apart.redis.set("weber:format", 2)


def test_a_job_runs_though_the_api_dies_as_it_is_stored(apart):
    with apart.redis.pubsub() as changes, ThreadPoolExecutor() as pool:
        changes.subscribe("weber:changes")
        changes.get_message(timeout=5)
        pool.submit(apart.client.post, "/v1/solve", json=TINY | {"name": "orphan"})
        stored = next(each for each in changes.listen() if b"orphan" in each["data"])
        kill(apart.api)
    apart.start_api()
    job_id = stored["data"].split()[0].decode()
    assert apart.until_ready().client.result(job_id)["objective"] == TINY_OPTIMUM
