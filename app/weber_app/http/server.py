"""The API on uvicorn, started as `python -m weber_app.http.server SOCKET_DESCRIPTOR`."""

import resource
import sys
from contextlib import suppress
from socket import socket

import uvicorn

from weber_app.http.api import create_api
from weber_app.service import Service
from weber_worker.logs import log_as_json
from weber_worker.settings import Settings

GRACE_SECONDS = 2
OPEN_FILES = 65_536  # each waiting caller takes one, and the usual limit is 1,024


class Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            create_api(service),
            root_path=service.settings.root_path,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket] | None = None) -> None:
        self._service.watcher.close()  # so that waiting callers get their job, not a reset
        await super().shutdown(sockets)


def serve_api(listener: socket, settings: Settings) -> None:
    log_as_json(settings.log_level)
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = OPEN_FILES if most == resource.RLIM_INFINITY else min(OPEN_FILES, most)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, wanted), most))
    listener.set_inheritable(False)
    Server(Service(settings)).run([listener])


if __name__ == "__main__":
    serve_api(socket(fileno=int(sys.argv[1])), Settings())
