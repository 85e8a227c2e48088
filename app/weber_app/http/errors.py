"""Sending errors, and declaring them in the spec."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import weber
from weber.common.text import printable, shortened
from weber.errors import MAX_FAULTS
from weber_app.problem_details import (
    MEDIA_TYPE,
    ProblemDetails,
    Refusal,
    bad_input,
    explain,
    problem,
)
from weber_worker.logs import described
from weber_worker.store.protocol import StoreError

RETRY_AFTER_SECONDS = 2
NAME_LENGTH = 60

_MEANINGS = {
    400: "The body is unreadable.",
    401: "The service has API keys, and the request has none of them.",
    403: "The service has no API keys, and the request comes from another site's web page.",
    404: "The job is unknown, expired, deleted or another key's.",
    409: "The job has no result, or none in this form.",
    413: "The body, or the instance that it declares, is beyond a limit.",
    422: "The input is invalid, or cannot be solved as asked.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The service cannot work just now. Try again after `Retry-After` seconds.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for its `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def handle_errors(api: FastAPI) -> None:
    expected = (Refusal, weber.WeberError, StoreError, HTTPException, RequestValidationError)
    for family in (*expected, Exception):
        api.add_exception_handler(family, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    details, headers = _details(error), dict(getattr(error, "headers", None) or {})
    if details.status in (429, 503):
        headers["Retry-After"] = str(RETRY_AFTER_SECONDS)
        request.state.cause = described(error)
    elif details.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(details.model_dump_json(exclude_none=True), details.status, headers, MEDIA_TYPE)


def _details(error: Exception) -> ProblemDetails:
    if isinstance(error, RequestValidationError):
        return bad_input(422, "invalid", map(_fault, error.errors()[:MAX_FAULTS]))
    if isinstance(error, HTTPException):
        return problem(error.status_code, "no-route", f"{error.detail}; /docs lists the routes")
    return explain(error)


def _fault(report: dict[str, Any]) -> weber.Fault:
    """FastAPI's report on a parameter, without the input that it would echo."""
    place, name = report["loc"][:2]
    is_unknown = report["type"] == "extra_forbidden"
    message = "this route has no such parameter" if is_unknown else report["msg"]
    return weber.Fault(f"/{place}/{shortened(printable(name), NAME_LENGTH)}", message)
