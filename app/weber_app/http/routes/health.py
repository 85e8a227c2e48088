"""The routes for operators. They need no key, and tell nothing of any one job."""

from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from weber_app.http.errors import refusals
from weber_app.http.metrics import MEDIA_TYPE, exposition
from weber_app.http.routes.requests import TheService
from weber_app.problem_details import Refusal, problem
from weber_worker.store.protocol import StoreUnavailable

router = APIRouter(tags=["health"])


class Health(BaseModel):
    """All is well."""

    status: Literal["ok"] = Field(description="Always `ok`; anything else is a 503.")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the API alive?", response_description="It is.")
async def check_health() -> Health:
    """Answers as long as this process does, whatever the state of the store."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz", summary="Can jobs be run?", response_description="They can.", responses=refusals(503)
)
async def check_readiness(service: TheService) -> Health:
    """Whether the store answers and has room, and a worker has reported in."""
    if obstacle := await service.obstacle():
        raise Refusal(problem(503, "unavailable", obstacle))
    return Health(status="ok")


@router.head("/metrics", include_in_schema=False)
@router.get(
    "/metrics",
    summary="Get metrics",
    response_class=PlainTextResponse,
    response_description="Prometheus's text format.",
)
async def get_metrics(service: TheService) -> Response:
    """Requests to this process; and the jobs, queues and solve times of the whole service."""
    statistics = None
    with suppress(StoreUnavailable):
        statistics = await service.jobs.statistics()
    return Response(exposition(statistics), media_type=MEDIA_TYPE)
