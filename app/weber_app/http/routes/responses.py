"""What routes send back."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from weber_app.http.proxy import public_path
from weber_app.problem_details import Refusal, problem
from weber_app.spool import Spool
from weber_worker.job import Job, JobRecord
from weber_worker.store.blobs import CHUNK_BYTES

JSON = "application/json"

UNFINISHED: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "The job, which has not ended yet.",
        "model": Job,
        "headers": {
            "Location": {"description": "The job's address.", "schema": {"type": "string"}},
            "Retry-After": {"description": "When to ask again.", "schema": {"type": "integer"}},
        },
    }
}


def accepted(request: Request, job: JobRecord) -> Response:
    headers = {"Location": public_path(request, f"/v1/jobs/{job.id}"), "Retry-After": "1"}
    return Response(job.model_dump_json(include=set(Job.model_fields)), 202, headers, JSON)


def require_result(job: JobRecord) -> None:
    if not job.has_ended:
        raise Refusal(problem(409, "no-result", "the job has not ended yet", job.id))
    if job.result_bytes is None:
        fate = f"failed: {job.error}" if job.error else "was cancelled before it found anything"
        raise Refusal(problem(409, "no-result", f"the job {fate}", job.id))


def sent(content: Spool, media_type: str, headers: Mapping[str, str] | None = None) -> Response:
    if content.size <= CHUNK_BYTES:
        return Response(content.content(), 200, headers, media_type)
    sized = {**(headers or {}), "Content-Length": str(content.size)}
    return StreamingResponse(content.chunks(), 200, sized, media_type)
