"""A Celery worker for one queue, started as `python -m weber_worker.node LANE NAME`."""

import logging
import os
import ssl
import sys
import warnings
from contextlib import suppress
from functools import cache
from typing import Any, cast

import billiard
from celery import Celery, Task, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from redis.connection import parse_url

from weber.warm_up import warm_up
from weber_worker.job import QueueName
from weber_worker.logs import log_as_json, log_job
from weber_worker.queues import slots_of
from weber_worker.settings import Settings
from weber_worker.store.leases import Leases
from weber_worker.store.protocol import SWEEP_SECONDS, TIMEOUT_SECONDS, StoreUnavailable
from weber_worker.task import Runner

RECONNECT_SECONDS = 0.5

log = logging.getLogger("weber_worker.node")

# With no result backend: the job's record is the one account of its state.
celery = Celery("weber")


@cache
def runner() -> Runner:
    """Made from the arguments, which pool children have whether they were forked or spawned."""
    settings, queue, name = Settings(), cast(QueueName, sys.argv[1]), sys.argv[2]
    leases = Leases(settings.store_url, settings.lease_seconds)
    return Runner(leases, queue, name, slots_of(queue, settings))


@celery.task(name="weber.run_next", bind=True)  # type: ignore[untyped-decorator]
def run_next(task: Task) -> None:
    runner().run_next(lease=task.request.id)


@signals.task_failure.connect  # type: ignore[untyped-decorator]
def on_process_death(task_id: str, exception: BaseException, **_: object) -> None:
    """Sooner than the lease would lapse, and with the reason."""
    reason = f"its process died: {str(exception).partition(' Job: ')[0]}"
    with suppress(StoreUnavailable):
        if job := runner().leases.retry(task_id, reason):
            log_job(log, job, cause=reason)


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def on_logging_setup(**_: object) -> None:
    """Having a receiver keeps Celery from replacing our logging with its own."""
    billiard.get_logger().propagate = True  # the pool's messages


class JobConsumer(Consumer):  # type: ignore[misc]
    def ensure_connected(self, connection: Any) -> Any:
        """Celery's own pauses grow to 30 s, which would outlast most of the store's absences."""
        return connection.ensure_connection(
            interval_start=RECONNECT_SECONDS, interval_step=0, interval_max=RECONNECT_SECONDS
        )

    def register_with_event_loop(self, hub: Any) -> None:
        """Rounds are made on the loop that takes tickets, so only a working node reports in."""
        super().register_with_event_loop(hub)
        hub.call_soon(self.make_round)
        hub.call_repeatedly(SWEEP_SECONDS, self.make_round)

    def make_round(self) -> None:
        self.pool.maintain_pool()  # Celery would report a dead child only after up to 6 s
        with suppress(StoreUnavailable):
            runner().leases.report_in(runner().queue, runner().worker)
            for job in runner().leases.sweep():
                log_job(log, job, cause="its lease lapsed")


def broker_settings(url: str) -> dict[str, Any]:
    """The store's address as Celery wants it."""
    parts = parse_url(url)  # type: ignore[no-untyped-call]
    base = url.partition("?")[0]
    if url.startswith("unix:"):
        address = base.replace("unix:", "redis+socket:", 1)
        return {"broker_url": f"{address}?virtual_host={parts.get('db', 0)}"}
    tls = {name: value for name, value in parts.items() if name.startswith("ssl_")}
    return {
        "broker_url": base,
        "broker_use_ssl": url.startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls,
    }


def main() -> None:
    settings = Settings()
    log_as_json(settings.log_level)
    warnings.simplefilter("ignore", SecurityWarning)  # against root, since messages may be pickles
    warnings.simplefilter("ignore", CPendingDeprecationWarning)  # against the next setting
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]  # meant for another application, they would override ours
    celery.conf.update(
        worker_cancel_long_running_tasks_on_connection_loss=False,
        **broker_settings(settings.store_url),
        broker_transport_options={
            "ack_emulation": False,  # leases, not redelivery, bring back a dead worker's jobs
            "priority_steps": [0],
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_keepalive": True,
        },
        accept_content=["json"],
        task_acks_late=True,  # with no prefetch, a busy node leaves tickets to idle ones
        task_default_queue=f"weber:tickets:{runner().queue}",
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_lost_wait=1,
        worker_proc_alive_timeout=60,
    )
    warm_up()  # before the pool forks, so that replacement children are ready at once
    celery.Worker(
        hostname=runner().worker,
        concurrency=runner().slots.number,
        consumer_cls=JobConsumer,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    ).start()


if __name__ == "__main__":
    main()
