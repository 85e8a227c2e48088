"""A job as callers see it, and the record behind it."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from weber.solvers.core.options import Method

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]
QueueName = Literal["small", "large"]

STATES: tuple[State, ...] = get_args(State)
QUEUES: tuple[QueueName, ...] = get_args(QueueName)


class Job(BaseModel):
    """One submitted instance, on its way to a result."""

    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )

    id: str
    """The job's id."""
    name: str | None = None
    """The instance's name, cut to 1,000 characters."""
    state: State
    """The last three are final. An infeasible instance is a job that `succeeded`."""
    progress: float = Field(ge=0, le=1)
    """The share of the dynamic programme that is done, or else of the time limit that is used."""
    attempts: int
    """How often it has been started, not counting the runs that a worker's shutdown ended."""
    error: str | None = None
    """Why it failed; null in any other state."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None = None
    """When its latest attempt began; null while it is queued."""
    finished_at: datetime | None = None
    """When it reached its final state."""
    expires_at: datetime | None = None
    """When it will be erased. Null until it has ended: an unfinished job never expires."""

    @property
    def has_ended(self) -> bool:
        return self.finished_at is not None


class JobOptions(BaseModel):
    """What was asked for and admitted. It never changes after submission."""

    method: Method
    time_limit: float
    memory_limit: int
    alternatives: int
    sensitivity: bool


class Submission(BaseModel):
    """What the store needs to open a record."""

    id: str
    name: str | None
    owner: str
    queue: QueueName = Field(serialization_alias="lane")
    options: JobOptions = Field(serialization_alias="order")
    problem_bytes: int
    max_attempts: int
    retention_ms: int
    idempotency_key: str | None  # a digest, with the owner in it
    fingerprint: str  # of the problem and the options, to tell a repeat from a key reused


class JobRecord(Job):
    """The part of the stored record that Python reads. Only the store's scripts write it."""

    revision: int  # rises with each change
    owner: str
    options: JobOptions = Field(validation_alias="order")
    problem_bytes: int
    result_bytes: int | None = None
