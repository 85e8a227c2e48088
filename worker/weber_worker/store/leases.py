"""A worker's side of the store. Every call is safe to repeat."""

from bisect import bisect_left
from io import BytesIO
from itertools import count
from typing import Any, Literal

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from weber.result import Result
from weber_worker.job import JobRecord, QueueName
from weber_worker.store.protocol import (
    SOLVE_SECONDS_BUCKETS,
    TIMEOUT_SECONDS,
    UnknownJob,
    blob_key,
    chunks_of,
    script,
    store_errors,
)

Standing = Literal["held", "cancelling", "lost"]


class Leases:
    """The methods that end an attempt return the job as it then is, or None if the lease is
    no longer held."""

    def __init__(self, url: str, lease_seconds: float) -> None:
        self._redis = Redis.from_url(
            url,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._script = self._redis.register_script(script(runs_when_full=True))
        self._lease_ms = round(lease_seconds * 1000)

    def claim(self, queue: QueueName, lease: str, worker: str) -> JobRecord | None:
        """Start the queue's oldest job, if it has any."""
        return self._job("claim", queue, lease, worker, self._lease_ms)

    def read_problem(self, job: JobRecord) -> bytes:
        data = BytesIO()
        for index in count():
            if data.tell() >= job.problem_bytes:
                break
            with store_errors():
                chunk: Any = self._redis.hget(blob_key("problem", job.id), str(index))
            if chunk is None:
                raise UnknownJob
            data.write(chunk)
        return data.getvalue()

    def renew(self, lease: str, progress: float) -> Standing:
        standing: Standing = self._call("renew", lease, self._lease_ms, progress).decode()
        return standing

    def finish(self, lease: str, result: Result) -> JobRecord | None:
        data = result.__pydantic_serializer__.to_json(result)
        state = "cancelled" if result.stop_reason == "cancelled" else "succeeded"
        bucket = SOLVE_SECONDS_BUCKETS[bisect_left(SOLVE_SECONDS_BUCKETS, result.seconds)]
        ending = ("finish", lease, state, result.method, result.seconds, bucket, len(data))
        for index, chunk, is_last in chunks_of(BytesIO(data), len(data)):
            job = self._job(*(ending if is_last else ("stage", "result", lease)), index, chunk)
        return job

    def fail(self, lease: str, reason: str) -> JobRecord | None:
        """For what another attempt would only repeat."""
        return self._job("fail", lease, reason)

    def retry(self, lease: str, reason: str) -> JobRecord | None:
        """Queue the job again, or fail it if this was its last attempt."""
        return self._job("retry", lease, reason)

    def report_in(self, queue: QueueName, worker: str) -> None:
        self._call("report_in", queue, worker)

    def present(self, queue: QueueName) -> list[str]:
        """The workers that have just reported in."""
        return [name.decode() for name in self._call("present", queue)]

    def sign_off(self, queue: QueueName, worker: str, crash: str | None) -> list[JobRecord]:
        """Give back the jobs of a worker that has ended. Only a crash uses up their attempt."""
        jobs = self._call("sign_off", queue, worker, *([crash] if crash else []))
        return list(map(JobRecord.model_validate_json, jobs))

    def sweep(self) -> list[JobRecord]:
        return list(map(JobRecord.model_validate_json, self._call("sweep")))

    def _job(self, *arguments: str | bytes | float) -> JobRecord | None:
        reply = self._call(*arguments)
        return JobRecord.model_validate_json(reply) if reply else None

    def _call(self, *arguments: str | bytes | float) -> Any:
        with store_errors():
            return self._script(args=arguments)
