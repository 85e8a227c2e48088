"""Logs as one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

from weber_worker.job import JobRecord


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)  # ASCII, so no input can act on a terminal


def log_as_json(level: str) -> None:
    """Log our own messages from `level` up, and only the warnings of libraries."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("weber_app", "weber_worker"):
        logging.getLogger(package).setLevel(level)


def fields(**values: object) -> dict[str, object]:
    """The `extra` of a log call that adds these keys to its line."""
    return {"fields": values}


def described(error: BaseException) -> str:
    """An error's message and those of its causes. The `repr` of Redis's errors has none."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    return f"{text}; caused by {described(error.__cause__)}" if error.__cause__ else text


def log_job(log: logging.Logger, job: JobRecord, *, cause: str | None = None) -> None:
    """Note the state that a job has just entered."""
    cause = job.error or cause
    details = fields(job_id=job.id, attempts=job.attempts, **({"cause": cause} if cause else {}))
    log.log(logging.WARNING if cause else logging.INFO, "job %s", job.state, extra=details)


class Obstacle:
    """Logs why a repeated activity fails, once for each cause and not at every try."""

    def __init__(self, log: logging.Logger, activity: str) -> None:
        self._log, self._activity = log, activity
        self._cause: str | None = None

    def note(self, error: BaseException) -> None:
        if (cause := described(error)) != self._cause:
            self._log.warning("cannot %s: %s", self._activity, error, extra=fields(cause=cause))
        self._cause = cause

    def clear(self) -> None:
        if self._cause:
            self._log.info("can %s again", self._activity)
        self._cause = None
