"""The service's peer: FastAPI and Celery with nothing to do but send a body there and back."""

import os

from celery import Celery
from fastapi import FastAPI

URL = os.environ["WEBER_REDIS_URL"]

celery = Celery("echo", broker=URL, backend=URL)
api = FastAPI()


@celery.task(name="echo")
def echo(body: dict) -> dict:
    return body


@api.post("/v1/solve")
def there_and_back(body: dict) -> dict:
    return echo.delay(body).get(timeout=30)
