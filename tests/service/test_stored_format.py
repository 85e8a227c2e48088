"""A store as format 1 left it, with one ended and one queued job, must open in every release."""

import json
from pathlib import Path

from harness.samples import TINY, TINY_OPTIMUM

COMMANDS = Path(__file__).with_name("format_1.jsonl")  # each character stands for a byte


def test_format_1_opens_whole(deployment):
    deployment.start_store()
    for line in COMMANDS.read_text().splitlines():
        name, *arguments = json.loads(line)
        deployment.redis.execute_command(name, *(each.encode("latin-1") for each in arguments))
    deployment.start_api(api_keys="kept")
    deployment.start_worker()
    client = deployment.until_ready().client
    client.headers["Authorization"] = "Bearer kept"

    queued, ended = (job["id"] for job in client.get("/v1/jobs").json()["jobs"])
    assert client.result(ended)["objective"] == TINY_OPTIMUM
    assert '"a","x",4.0' in client.get(f"/v1/jobs/{ended}/result.csv").text
    assert [each["objective"] for each in client.result(queued)["alternatives"]] == [5, 6]
    repeat = client.post("/v1/jobs", json=TINY, headers={"Idempotency-Key": "first"})
    assert repeat.json()["id"] == ended
