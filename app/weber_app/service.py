"""What the API does, in terms of the store and the readers. The routes add only HTTP."""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from uuid import uuid4

from weber_app.changes import Changes
from weber_app.http.authenticator import Door
from weber_app.parsing.messages import Admission
from weber_app.parsing.pool import Readers
from weber_app.spool import Spool
from weber_worker.job import Order, Record, Submission
from weber_worker.logs import log_job
from weber_worker.settings import Settings
from weber_worker.store.desk import Desk
from weber_worker.store.protocol import SWEEP_SECONDS, Blob, StoreAway

log = logging.getLogger(__name__)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.door = Door(settings)
        self.desk = Desk(settings.store_url)
        self.changes = Changes(self.desk)
        self.readers = Readers(settings.readers)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        duties = (self.changes.listen, self.readers.keep_running, self._keep_sweeping)
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(duty()) for duty in duties]
            yield
            for task in tasks:
                task.cancel()
        await self.desk.close()

    async def submit(self, owner: str, body: Spool, order: Order, key: str | None) -> Record:
        order_json = Spool(order.model_dump_json().encode())
        verdict, problem = await self.readers.run("admit", order_json, body)
        admission = Admission.model_validate_json(verdict.content())
        submission = Submission(
            **admission.model_dump(),
            id=uuid4().hex,
            owner=owner,
            order=order,
            problem_bytes=problem.size,
            max_attempts=self.settings.max_attempts,
            retention_ms=round(self.settings.result_ttl * 1000),
            idempotency_key=key and hashlib.sha256(f"{owner} {key}".encode()).hexdigest(),
        )
        return await self.desk.submit(submission, problem, self.settings.max_queued)

    async def wait(self, job: Record, seconds: float) -> Record:
        return await self.changes.until_ended(job, min(seconds, self.settings.max_wait))

    async def fetch(self, blob: Blob, job: Record) -> Spool:
        spool = Spool()
        async for chunk in self.desk.read(blob, job):
            spool.append(chunk)
        return spool

    async def _keep_sweeping(self) -> None:
        """Workers sweep too. Without any, jobs must still expire and leases lapse."""
        while True:
            with suppress(StoreAway):
                for job in await self.desk.sweep():
                    log_job(log, job, cause="its lease lapsed")
            await asyncio.sleep(SWEEP_SECONDS)
