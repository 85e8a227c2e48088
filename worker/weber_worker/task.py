"""What a worker does with a ticket: one attempt at the oldest job of its queue."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from time import sleep
from typing import TypeVar, TypeVarTuple

import weber
from weber.common.text import shortened
from weber.formats.stored import restore_problem
from weber_worker.heartbeat import Heartbeat
from weber_worker.job import JobRecord, QueueName
from weber_worker.logs import fields, log_job
from weber_worker.queues import Slots
from weber_worker.store.leases import Leases
from weber_worker.store.protocol import StoreUnavailable, UnknownJob

Reply = TypeVar("Reply")
Arguments = TypeVarTuple("Arguments")

RETRY_SECONDS = 0.2
REASON_LENGTH = 500

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runner:
    leases: Leases
    queue: QueueName
    worker: str
    slots: Slots

    def run_next(self, lease: str) -> None:
        """Raises nothing: a `MemoryError` that reached Celery would stop the whole worker."""
        job = _persistently(self.leases.claim, self.queue, lease, self.worker)
        if job is None:
            return
        log_job(log, job)
        try:
            with Heartbeat(self.leases, lease) as heartbeat:
                ended = _persistently(self.leases.finish, lease, self._solve(job, heartbeat))
        except UnknownJob:  # deleted since it was claimed
            return
        except weber.WeberError as error:
            ended = _persistently(self.leases.fail, lease, str(error))
        except Exception as error:
            log.exception("the solve raised an error", extra=fields(job_id=job.id))
            ended = _persistently(self.leases.retry, lease, _reason(error))
        if ended:
            log_job(log, ended)

    def _solve(self, job: JobRecord, heartbeat: Heartbeat) -> weber.Result:
        options, room = job.options, self.slots.memory - job.problem_bytes
        if room <= 0:
            raise weber.CannotSolve(
                "memory_limit",
                f"the instance takes {job.problem_bytes:,} bytes, and the worker has only "
                f"{self.slots.memory:,} for a job",
            )
        return weber.solve(
            restore_problem(_persistently(self.leases.read_problem, job)),
            method=options.method,
            time_limit=options.time_limit,
            memory_limit=min(options.memory_limit, room),
            threads=self.slots.threads,
            alternatives=options.alternatives,
            sensitivity=options.sensitivity,
            stop=heartbeat.should_stop,
            progress=heartbeat.note_progress,
        )


def _persistently(call: Callable[[*Arguments], Reply], *arguments: *Arguments) -> Reply:
    """Repeat a call until the store is back, so that no finished solve is thrown away."""
    has_warned = False
    while True:
        try:
            return call(*arguments)
        except StoreUnavailable as error:
            if not has_warned:
                log.warning("waiting, because %s", error, extra=fields(cause=error.__cause__))
            has_warned = True
            sleep(RETRY_SECONDS)


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "its process ran out of memory"
    return shortened(f"the solver raised {error!r}", REASON_LENGTH)
