"""Every error as RFC 9457 describes it. This is the one place where errors become statuses."""

from collections.abc import Iterable
from http import HTTPStatus

from pydantic import BaseModel, ConfigDict

import weber
from weber.common.text import counted
from weber.reports import CannotReport
from weber_worker.store.protocol import KeyReused, QueueFull, StoreUnavailable, UnknownJob

MEDIA_TYPE = "application/problem+json"


class InputError(BaseModel):
    """One thing wrong with a request."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    pointer: str
    """A JSON pointer into the body, a sheet and cell such as `Costs!C7`, `/query/<name>` or
    `/header/<name>`. Empty if the fault concerns the whole body or a format without fields; the
    message then names the line."""
    message: str
    """The cause, and where possible the remedy."""


class ProblemDetails(BaseModel):
    """Why a request was refused."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str
    """The kind of error, such as `urn:weber:invalid`, for programs to act on."""
    title: str
    """The name of the status."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong, for people to read."""
    errors: list[InputError] | None = None
    """For bad input: each place and cause, 20 at most."""
    job_id: str | None = None
    """For a job that has no result: its id."""


class Refusal(Exception):
    """An error that is ready to be sent."""

    def __init__(self, details: ProblemDetails) -> None:
        super().__init__(details.detail)
        self.details = details


def problem(status: int, kind: str, detail: str, job_id: str | None = None) -> ProblemDetails:
    title = HTTPStatus(status).phrase
    return ProblemDetails(
        type=f"urn:weber:{kind}", title=title, status=status, detail=detail, job_id=job_id
    )


def bad_input(status: int, kind: str, faults: Iterable[weber.Fault]) -> ProblemDetails:
    first, *others = faults
    more = f" (and {counted(len(others), 'more fault')})" if others else ""
    details = problem(status, kind, f"{first}{more}")
    details.errors = [InputError(**vars(fault)) for fault in (first, *others)]
    return details


def explain(error: Exception) -> ProblemDetails:
    match error:
        case Refusal():
            return error.details
        case weber.UnreadableInstance():
            return bad_input(400, "unreadable", error.errors)
        case weber.InstanceTooLarge():
            return bad_input(413, "too-large", error.errors)
        case MemoryError():
            return problem(413, "too-large", "the service has too little memory to read this")
        case weber.InvalidInstance():
            return bad_input(422, "invalid", error.errors)
        case weber.CannotSolve():
            fault = weber.Fault(f"/query/{error.option}", error.message)
            return bad_input(422, "cannot-solve", [fault])
        case CannotReport():
            return problem(409, "no-result", str(error))
        case KeyReused():
            message = "this key was already used with another instance or other options"
            return bad_input(422, "key-reused", [weber.Fault("/header/Idempotency-Key", message)])
        case UnknownJob():
            return problem(404, "unknown-job", "no such job; it may have expired or been deleted")
        case QueueFull():
            return problem(429, "queue-full", "the queue is full; try again later")
        case StoreUnavailable():
            return problem(503, "unavailable", f"{error}; try again later")
    return problem(500, "internal", "the service failed; its log has the cause")
