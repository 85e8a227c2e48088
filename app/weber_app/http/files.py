"""Routes for files that come with the service."""

from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

READ = ["GET", "HEAD"]

# Named here because the system's own table of types differs from one machine to the next.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
# A browser that kept a script past an upgrade would run it against the new page.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


def serve_file(router: APIRouter, path: str, file: Path) -> None:
    """One route a file, so that no part of a request ever names a path on disk."""

    @router.api_route(path, methods=READ)
    async def get_file() -> Response:
        return FileResponse(file, headers=_HEADERS, media_type=_MEDIA_TYPES[file.suffix])
