"""What follows a sweep of the store, in the API and in a worker alike."""

import logging

from weber_worker.broker import TaskSender
from weber_worker.logs import fields, log_job
from weber_worker.store.protocol import Sweep

log = logging.getLogger(__name__)


def follow_up(sweep: Sweep, sender: TaskSender) -> None:
    """Log what it found, and send the task messages that are due."""
    for job in sweep.lapsed:
        log_job(log, job, cause="its lease lapsed")
    for job in sweep.unsent:
        log.info("sending a task again", extra=fields(job_id=job.id))
    for job_id, fault in sweep.damaged:
        log.error("gave up a damaged job", extra=fields(job_id=job_id, cause=fault))
    sender.resend([*sweep.lapsed, *sweep.unsent])
