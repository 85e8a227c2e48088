"""The API's socket. It is opened first, so that a port in use is reported before all else."""

import errno
import socket
from ipaddress import ip_address

from weber_app.launch import CannotStart
from weber_worker.settings import Settings

BACKLOG = 2048


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        is_guarded = settings.api_keys or settings.allow_anonymous
        if not (is_guarded or ip_address(address[0]).is_loopback):
            raise CannotStart(
                f"anyone who can reach {host} could use the service: "
                "set WEBER_API_KEYS, or WEBER_ALLOW_ANONYMOUS=true"
            )
        return socket.create_server(address, family=family, backlog=BACKLOG)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise CannotStart(f"port {port} is already in use; pick another with --port") from None
        raise CannotStart(f"cannot listen on {host}, port {port}: {error}") from None


def local_url(listener: socket.socket) -> str:
    """Where this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
