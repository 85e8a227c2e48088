"""What can be had of a job: its result in three forms, and the cost of another placement."""

from typing import Any, Literal

from fastapi import APIRouter, Request, Response

import weber
from weber_app.http.errors import refusals
from weber_app.http.routes.requests import AwaitedJob, OwnJob, TheService, read_body
from weber_app.http.routes.responses import JSON, UNFINISHED, accepted, require_result, sent
from weber_app.http.spec import PLACEMENT_BODY
from weber_app.service import Service
from weber_worker.job import JobRecord

MEDIA_TYPES = {"csv": "text/csv", "svg": "image/svg+xml"}

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=refusals(404, 422))


def _documented(form: str, description: str) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPES[form]: {"schema": {"type": "string"}}}
    job = {JSON: {"schema": {"$ref": "#/components/schemas/Job"}}}
    unfinished = {"description": UNFINISHED[202]["description"], "content": job}
    return {200: {"description": description, "content": content}, 202: unfinished} | refusals(409)


@router.get(
    "/result",
    summary="Get a result",
    response_model=weber.Result,
    response_description="The result.",
    responses=UNFINISHED | refusals(409),
)
async def get_result(request: Request, job: AwaitedJob, service: TheService) -> Response:
    """The placement and what is proved about it. It can be read until the job expires."""
    return await _result(request, job, "json", service)


@router.get(
    "/result.csv",
    summary="Get a result as a table",
    response_class=Response,
    responses=_documented("csv", "The table, in UTF-8 with a byte-order mark."),
)
async def get_result_csv(request: Request, job: AwaitedJob, service: TheService) -> Response:
    """One row an object, with its site and costs."""
    return await _result(request, job, "csv", service)


@router.get(
    "/result.svg",
    summary="Get a result as a picture",
    response_class=Response,
    responses=_documented("svg", "The picture."),
)
async def get_result_svg(request: Request, job: AwaitedJob, service: TheService) -> Response:
    """A map where the sites have coordinates, and otherwise objects against sites."""
    return await _result(request, job, "svg", service)


@router.post(
    "/evaluate",
    summary="Cost a placement of your own",
    response_model=weber.Evaluation,
    response_description="The evaluation.",
    responses=refusals(400, 413),
    openapi_extra=PLACEMENT_BODY,
)
async def evaluate(request: Request, job: OwnJob, service: TheService) -> Response:
    """What a placement costs on this job's instance, and what it violates. The job may be in any
    state."""
    body = await read_body(request, service.settings)
    [evaluation] = await service.parsers.run("evaluate", await service.fetch("problem", job), body)
    return sent(evaluation, JSON)


async def _result(
    request: Request, job: JobRecord, form: Literal["json", "csv", "svg"], service: Service
) -> Response:
    if not job.has_ended:
        return accepted(request, job)
    require_result(job)
    result = await service.fetch("result", job)
    if form == "json":
        return sent(result, JSON)
    [report] = await service.parsers.run(form, await service.fetch("problem", job), result)
    headers = {
        "Content-Disposition": f'inline; filename="weber-{job.id}.{form}"',
        "Content-Security-Policy": "default-src 'none'",
        "X-Content-Type-Options": "nosniff",
    }
    return sent(report, MEDIA_TYPES[form], headers)
