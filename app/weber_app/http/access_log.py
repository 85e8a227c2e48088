"""A log line and a count for each request. Neither holds a header, a query or a body."""

import logging
from dataclasses import dataclass
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from weber_app.http.metrics import REQUEST_SECONDS, REQUESTS
from weber_worker.logs import fields

log = logging.getLogger(__name__)


@dataclass
class AccessLog:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = perf_counter(), 500

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            return await self.app(scope, receive, send_noting_status)
        finally:
            _note(scope, status, perf_counter() - started)


def _note(scope: Scope, status: int, seconds: float) -> None:
    """Routes and error handlers add to the line through the request's `state`."""
    method, route = scope["method"], getattr(scope.get("route"), "path", "unknown")
    REQUESTS.labels(method, route, status).inc()
    REQUEST_SECONDS.labels(route).observe(seconds)
    details = dict(scope.get("state", {}))
    if status not in (401, 403, 404, 405) and "id" in scope.get("path_params", {}):
        details["job_id"] = scope["path_params"]["id"]
    level = logging.INFO if route.startswith("/v1/") else logging.DEBUG
    line = fields(status=status, seconds=round(seconds, 4), **details)
    log.log(level, "%s %s", method, route, extra=line)
