"""Where the store is. The URL is parsed here alone, so that all clients reach the same place."""

import re
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import urlsplit

import redis
import redis.asyncio
from redis.connection import parse_url

_EXPECTED = "expected redis://host:port/db, rediss://… or unix:///path"
_CONNECTION_CLASSES = {
    "redis": "Connection",
    "rediss": "SSLConnection",
    "unix": "UnixDomainSocketConnection",
}
_OURS_TO_SET = ("connection_class", "max_connections", "decode_responses")


@dataclass(frozen=True)
class StoreAddress:
    """A Redis URL as redis-py reads it."""

    scheme: str
    options: dict[str, Any] = field(repr=False)  # of a connection, with the password among them

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises `ValueError`, with a message that never quotes the URL."""
        try:
            parts, options = urlsplit(url), parse_url(url)  # type: ignore[no-untyped-call]
        except ValueError:
            raise ValueError(_EXPECTED) from None
        is_socket = parts.scheme == "unix"
        if parts.fragment or not re.fullmatch(r".+" if is_socket else r"/*\d*/*", parts.path):
            raise ValueError(f"{_EXPECTED}, with any / ? # in a password percent-encoded")
        kept = {name: value for name, value in options.items() if name not in _OURS_TO_SET}
        address = cls(parts.scheme, {"db": 0} | kept)
        try:
            address.connection_class(redis)(**address.options)  # this does not connect
        except (TypeError, ValueError, redis.RedisError):
            raise ValueError("its query has an option that redis-py does not take") from None
        return address

    def connection_class(self, client: Any) -> Any:
        """`client` is the module `redis` or `redis.asyncio`."""
        return getattr(client, _CONNECTION_CLASSES[self.scheme])
