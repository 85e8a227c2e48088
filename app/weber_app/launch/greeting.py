"""What `weber serve` tells the person who started it."""

from contextlib import suppress
from time import sleep

import httpx

import weber
from weber.reports import describe_result
from weber.runtime.cache import is_cached
from weber_app.cli.output import show
from weber_app.http.examples import example
from weber_worker.settings import Settings

POLL_SECONDS = 0.1


def announce_compiling() -> None:
    if not is_cached():
        show(
            "Compiling the solver for this machine. That takes a minute or two, once; "
            "small jobs are answered meanwhile."
        )


def greet(url: str, demo: bool, settings: Settings) -> None:
    """Wait until the service is ready, solve an example if asked to, and give the address."""
    keys = [key.get_secret_value().encode() for key in settings.api_keys]
    headers = {b"Authorization": b"Bearer " + keys[0]} if keys else {}
    with httpx.Client(base_url=url, headers=headers, timeout=90, trust_env=False) as client:
        while not _is_ready(client):
            sleep(POLL_SECONDS)
        report = f"\n{_demonstration(client)}\n\n" if demo else ""
    show(f"{report}Weber is ready. The page: {url}/ui  Swagger UI: {url}/docs  (Ctrl-C stops it)")


def _is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def _demonstration(client: httpx.Client) -> str:
    instance = example("cities")
    try:
        answer = client.post("/v1/solve", json=instance)
    except httpx.TransportError as error:
        return f"The example was not solved: {error}"
    if answer.status_code != httpx.codes.OK:
        return f"The example was not solved: {answer.status_code} {answer.text}"
    report = describe_result(weber.load(instance), weber.Result.model_validate(answer.json()))
    picture = client.base_url.join(f"/v1/jobs/{answer.json()['job_id']}/result.svg")
    return f"{report}\n\nAs a picture: {picture}"
