"""The API's side of the store. No call takes longer than a few seconds."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from itertools import count
from typing import IO, Any, TypeVar

from pydantic import BaseModel
from redis import ConnectionError as Disconnected
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from weber_worker.job import JobRecord, QueueName, State, Submission
from weber_worker.store.protocol import (
    CHANGES_CHANNEL,
    TIMEOUT_SECONDS,
    Blob,
    StoreFull,
    UnknownJob,
    blob_key,
    chunks_of,
    script,
    store_errors,
)

Reply = TypeVar("Reply")

CONNECTIONS = 32
PING_SECONDS = 1.0


class QueueLoad(BaseModel):
    queued: int
    oldest_seconds: float
    workers: int


class QueueStatistics(BaseModel):
    queues: dict[QueueName, QueueLoad]
    states: dict[State, int]
    solves: dict[str, float]  # "<method> <bucket>" counts solves, "<method> sum" their seconds


class JobRepository:
    def __init__(self, url: str) -> None:
        # Every operation is safe to repeat, and one repeat outlasts a connection gone stale.
        retry = Retry(NoBackoff(), 1, (Disconnected,))
        pool = BlockingConnectionPool.from_url(
            url, max_connections=CONNECTIONS, retry=retry, socket_timeout=None
        )
        self._redis = Redis.from_pool(pool)
        self._script = self._redis.register_script(script(runs_when_full=True))
        self._script_if_room = self._redis.register_script(script(runs_when_full=False))

    async def close(self) -> None:
        await self._redis.aclose()

    async def submit(self, job: Submission, problem: IO[bytes], max_queued: int) -> JobRecord:
        """The new job, or the earlier one that has the same idempotency key."""
        opening = ("submit", job.model_dump_json(exclude_none=True, by_alias=True), max_queued)
        try:
            for index, chunk, is_last in chunks_of(problem, job.problem_bytes):
                step = opening if is_last else ("stage", "problem", job.id)
                reply = await self._call(*step, index, chunk, needs_room=True)
        except StoreFull:
            await self._call("discard", job.id)
            raise
        return _record(reply)

    async def find(self, owner: str, job_id: str) -> JobRecord:
        return _record(await self._call("find", owner, job_id))

    async def page(
        self, owner: str, state: State | None, cursor: str | None, limit: int
    ) -> tuple[list[JobRecord], str | None]:
        """Jobs from the newest down, and the cursor of the next page."""
        following, *jobs = await self._call("list", owner, state or "", cursor or "inf", limit)
        return list(map(_record, jobs)), following and following.decode()

    async def cancel(self, owner: str, job_id: str) -> JobRecord:
        return _record(await self._call("cancel", owner, job_id))

    async def delete(self, owner: str, job_id: str) -> None:
        if not await self._call("delete", owner, job_id):
            raise UnknownJob

    async def read(self, blob: Blob, job: JobRecord) -> AsyncIterator[bytes]:
        missing = job.problem_bytes if blob == "problem" else job.result_bytes or 0
        for index in count():
            if missing <= 0:
                return
            chunk: Any = await _in_time(self._redis.hget(blob_key(blob, job.id), str(index)))
            if chunk is None:
                raise UnknownJob
            missing -= len(chunk)
            yield chunk

    async def statistics(self, *, needs_room: bool = False) -> QueueStatistics:
        return QueueStatistics.model_validate_json(
            await self._call("statistics", needs_room=needs_room)
        )

    async def sweep(self) -> list[JobRecord]:
        return list(map(_record, await self._call("sweep")))

    async def changes(self) -> AsyncIterator[tuple[str, bytes] | None]:
        """Each changed job's id and record (empty if erased), until the store goes away.

        None says that the subscription has just begun, so earlier changes may have been missed.
        """
        async with self._redis.pubsub() as channel:
            await _in_time(channel.subscribe(CHANGES_CHANNEL))
            while True:
                with store_errors():
                    if (message := await channel.get_message(timeout=PING_SECONDS)) is None:
                        await _in_time(channel.ping())
                        message = await channel.get_message(timeout=TIMEOUT_SECONDS)
                    if message is None:
                        raise TimeoutError
                if message["type"] == "subscribe":
                    yield None
                elif message["type"] == "message":
                    job_id, _, record = message["data"].partition(b" ")
                    yield job_id.decode(), record

    async def _call(self, *arguments: str | bytes | float, needs_room: bool = False) -> Any:
        run = self._script_if_room if needs_room else self._script
        return await _in_time(run(args=arguments))


async def _in_time(call: Awaitable[Reply]) -> Reply:
    with store_errors():
        async with asyncio.timeout(TIMEOUT_SECONDS):  # with the wait for a connection
            return await call


def _record(reply: bytes | None) -> JobRecord:
    if not reply:
        raise UnknownJob
    return JobRecord.model_validate_json(reply)
