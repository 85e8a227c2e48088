"""Solve an instance through the service, surviving lost answers and restarts on the way.

python examples/client.py examples/cities.json [http://127.0.0.1:8000]
"""

import os
import sys
import time
import uuid
from pathlib import Path
from typing import Any

import httpx

TRIES = 8
WAIT_SECONDS = 30


def call(client: httpx.Client, method: str, path: str, **request: Any) -> httpx.Response:
    """Repeat a request while the service is out of reach, busy or restarting."""
    for attempt in range(TRIES):
        pause = 2**attempt / 4
        try:
            answer = client.request(method, path, **request)
        except httpx.TransportError as error:
            trouble = str(error)
        else:
            if answer.is_success:
                return answer
            trouble = answer.text
            if answer.status_code not in (429, 502, 503, 504):
                break
            pause = max(pause, int(answer.headers.get("Retry-After", 0)))
        time.sleep(pause)
    raise SystemExit(f"{method} {path}: {trouble}")


def solve(client: httpx.Client, instance: bytes) -> dict[str, Any]:
    # With one key for all tries, a submission whose answer was lost does not become a second job.
    headers = {"Idempotency-Key": str(uuid.uuid4())}
    job = call(client, "POST", "/v1/jobs", content=instance, headers=headers).json()
    while True:
        answer = call(client, "GET", f"/v1/jobs/{job['id']}/result", params={"wait": WAIT_SECONDS})
        if answer.status_code == 200:
            return answer.json()


def main(file: str, url: str = "http://127.0.0.1:8000") -> None:
    key = os.environ.get("WEBER_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    with httpx.Client(base_url=url, headers=headers, timeout=WAIT_SECONDS + 30) as client:
        result = solve(client, Path(file).read_bytes())
    print(result["status"], result["objective"])
    for choice in result["placement"] or []:
        print(choice["object"], "->", choice["site"])


if __name__ == "__main__":
    main(*sys.argv[1:])
