"""The processes behind `weber worker` and `weber serve`."""

import logging
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread
from uuid import uuid4

from weber_app.launch.embedded_store import embedded_store
from weber_app.launch.greeting import announce_compiling, greet
from weber_app.launch.listener import local_url
from weber_app.launch.supervisor import Child, stop_signals, supervise
from weber_worker.job import QUEUES, QueueName
from weber_worker.logs import log_as_json, log_job
from weber_worker.settings import Settings
from weber_worker.store.leases import Leases
from weber_worker.store.protocol import StoreUnavailable

# Without -P, an app.py or worker.py in the current folder would be imported in place of ours.
PYTHON_MODULE = (sys.executable, "-P", "-m")
API_GRACE_SECONDS = 3

log = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    log_as_json(settings.log_level)
    with stop_signals() as should_stop, ExitStack() as stack:
        nodes = [
            stack.enter_context(_node(queue, settings.store_url, settings)) for queue in QUEUES
        ]
        supervise(nodes, should_stop)


def is_working_here(settings: Settings) -> bool:
    leases, here = Leases(settings.store_url, settings.lease_seconds), f"@{socket.gethostname()}"
    with suppress(StoreUnavailable):
        return all(any(name.endswith(here) for name in leases.present(queue)) for queue in QUEUES)
    return False


def run_everything(listener: socket.socket, data_dir: Path, demo: bool, settings: Settings) -> None:
    log_as_json(settings.log_level)
    with stop_signals() as should_stop, ExitStack() as stack:
        children = []
        if settings.redis_url:
            url = settings.store_url
        else:
            embedded = embedded_store(data_dir, settings.store_memory, should_stop)
            store, url = stack.enter_context(embedded)
            children.append(store)
        announce_compiling()
        for child in (_api(listener, url), *(_node(queue, url, settings) for queue in QUEUES)):
            children.append(stack.enter_context(child))
        Thread(target=greet, args=(local_url(listener), demo, settings), daemon=True).start()
        supervise(children, should_stop)


def _api(listener: socket.socket, url: str) -> Child:
    command = [*PYTHON_MODULE, "weber_app.http.server", str(listener.fileno())]
    return Child("api", command, {"WEBER_REDIS_URL": url}, [listener.fileno()], API_GRACE_SECONDS)


def _node(queue: QueueName, url: str, settings: Settings) -> Child:
    """A node is simply killed: it holds nothing that is not in the store, and once it is gone
    its jobs can be given back without a race."""
    name = f"{queue}-{uuid4().hex[:12]}@{socket.gethostname()}"
    leases = Leases(url, settings.lease_seconds)

    def give_back_jobs(crash: str | None) -> None:
        reason = crash and f"its worker died with {crash}"
        with suppress(StoreUnavailable):  # then their leases will lapse
            for job in leases.sign_off(queue, name, reason):
                log_job(log, job, cause=reason)

    command = [*PYTHON_MODULE, "weber_worker.node", queue, name]
    return Child(f"{queue} queue", command, {"WEBER_REDIS_URL": url}, on_end=give_back_jobs)
