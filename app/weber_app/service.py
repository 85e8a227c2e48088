"""What the API does, in terms of the store and the parsers. The routes add only HTTP."""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from uuid import uuid4

from weber_app.parsing.messages import Admission
from weber_app.parsing.pool import ParserPool
from weber_app.spool import Spool
from weber_app.watcher import JobWatcher
from weber_worker.job import JobOptions, JobRecord, Submission
from weber_worker.logs import log_job
from weber_worker.settings import Settings
from weber_worker.store.protocol import SWEEP_SECONDS, Blob, StoreUnavailable
from weber_worker.store.repository import JobRepository

log = logging.getLogger(__name__)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.jobs = JobRepository(settings.store_url)
        self.watcher = JobWatcher(self.jobs)
        self.parsers = ParserPool(settings.readers)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        duties = (self.watcher.listen, self.parsers.keep_running, self._keep_sweeping)
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(duty()) for duty in duties]
            yield
            for task in tasks:
                task.cancel()
        await self.jobs.close()

    async def submit(
        self, owner: str, body: Spool, options: JobOptions, key: str | None
    ) -> JobRecord:
        options_json = Spool(options.model_dump_json().encode())
        verdict, problem = await self.parsers.run("admit", options_json, body)
        admission = Admission.model_validate_json(verdict.content())
        submission = Submission(
            **admission.model_dump(),
            id=uuid4().hex,
            owner=owner,
            options=options,
            problem_bytes=problem.size,
            max_attempts=self.settings.max_attempts,
            retention_ms=round(self.settings.result_ttl * 1000),
            idempotency_key=key and hashlib.sha256(f"{owner} {key}".encode()).hexdigest(),
        )
        return await self.jobs.submit(submission, problem, self.settings.max_queued)

    async def wait(self, job: JobRecord, seconds: float) -> JobRecord:
        return await self.watcher.until_ended(job, min(seconds, self.settings.max_wait))

    async def fetch(self, blob: Blob, job: JobRecord) -> Spool:
        spool = Spool()
        async for chunk in self.jobs.read(blob, job):
            spool.append(chunk)
        return spool

    async def _keep_sweeping(self) -> None:
        """Workers sweep too. Without any, jobs must still expire and leases lapse."""
        while True:
            with suppress(StoreUnavailable):
                for job in await self.jobs.sweep():
                    log_job(log, job, cause="its lease lapsed")
            await asyncio.sleep(SWEEP_SECONDS)
