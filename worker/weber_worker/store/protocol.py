"""What both sides of the store share: its scripts, its timeouts and its errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from math import inf
from typing import IO, Literal

import redis

Blob = Literal["problem", "result"]

CHANGES_CHANNEL = "weber:changes"
CHUNK_BYTES = 2**20
TIMEOUT_SECONDS = 2.0  # a frozen store would otherwise hold a call for ever
SWEEP_SECONDS = 1.0
SOLVE_SECONDS_BUCKETS = (0.001, 0.01, 0.1, 1.0, 10.0, 60.0, 300.0, 3600.0, inf)


class StoreError(Exception):
    """Base of what the store raises."""


class StoreUnavailable(StoreError):
    """The store is down, frozen, full or of another format. The call may have taken effect."""


class StoreFull(StoreUnavailable):
    """The store has no room for a new job."""


class QueueFull(StoreError):
    """As many jobs are queued as may be."""


class KeyReused(StoreError):
    """The idempotency key belongs to a job with another instance or other options."""


class UnknownJob(StoreError):
    """The job never was, is another caller's, has been deleted or has expired."""


def script(*, runs_when_full: bool) -> str:
    """A full store takes no new job, but those it has accepted must still be able to end."""
    header = "#!lua flags=allow-oom" if runs_when_full else "#!lua"
    parts = (files(__package__) / f"{name}.lua" for name in ("records", "repository", "leases"))
    return "\n".join([header, *(part.read_text("utf-8") for part in parts), "return dispatch()"])


def blob_key(blob: Blob, job_id: str) -> str:
    return f"weber:{blob}:{job_id}"


def chunks_of(source: IO[bytes], size: int) -> Iterator[tuple[int, bytes, bool]]:
    """Each chunk's index, its bytes, and whether it is the last."""
    source.seek(0)
    for index, start in enumerate(range(0, size, CHUNK_BYTES)):
        yield index, source.read(CHUNK_BYTES), start + CHUNK_BYTES >= size


@contextmanager
def store_errors() -> Iterator[None]:
    """Turn Redis's errors into ours. The messages are for callers, so they name no address."""
    try:
        yield
    except redis.exceptions.OutOfMemoryError as error:
        raise StoreFull("the store is full") from error
    except redis.ResponseError as error:
        reason = str(error).removeprefix("WEBER ")
        if refusal := {"queue full": QueueFull, "key reused": KeyReused}.get(reason):
            raise refusal from None
        is_ours = reason != str(error)
        raise StoreUnavailable(reason if is_ours else "the store refuses to work") from error
    except redis.AuthenticationError as error:
        raise StoreUnavailable("the store refuses the service's password") from error
    except (redis.TimeoutError, TimeoutError) as error:
        raise StoreUnavailable("the store does not answer") from error
    except (redis.RedisError, OSError) as error:
        raise StoreUnavailable("the store cannot be reached") from error
