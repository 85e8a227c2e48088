"""Addresses that hold behind a proxy.

The service cannot know the scheme, host or port at which callers reach it, so it never names them.
It gives paths, which begin with `WEBER_ROOT_PATH`.
"""

from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def public_path(request: Request, path: str) -> str:
    """Where callers find one of our routes."""
    return f"{request.scope.get('root_path', '')}{path}"


@dataclass
class RelativeRedirects:
    """The router redirects `/v1/jobs/` to `/v1/jobs` by a full URL, which behind a TLS proxy would
    send the caller and its instance to plain `http://`. This leaves only the path and query."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_without_origin(message: Message) -> None:
            if message.get("status") == 307:
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers["Location"])
                headers["Location"] = target._replace(scheme="", netloc="").geturl()
            await send(message)

        may_redirect = scope["type"] == "http" and scope["path"].endswith("/")
        await self.app(scope, receive, send_without_origin if may_redirect else send)
