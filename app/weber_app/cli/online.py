"""The commands that run the service. Each imports what it needs itself, so `--help` is instant."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from weber_app.cli.output import fail
from weber_app.launch import CannotStart

if TYPE_CHECKING:
    from weber_worker.settings import Settings

Host = Annotated[
    str,
    typer.Option(
        envvar="WEBER_HOST", help="Beyond loopback, WEBER_API_KEYS or WEBER_ALLOW_ANONYMOUS is due."
    ),
]
Port = Annotated[int, typer.Option(envvar="WEBER_PORT", min=0, max=65535, help="0 takes any.")]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: Annotated[
        Path, typer.Option(envvar="WEBER_DATA_DIR", help="Where the embedded store keeps jobs.")
    ] = Path(".weber"),
    demo: Annotated[bool, typer.Option("--demo", help="Solve an example once ready.")] = False,
) -> None:
    """Run the API and a worker, on an embedded store unless WEBER_REDIS_URL is set."""
    from weber_app.launch.listener import listen
    from weber_app.launch.roles import run_everything

    with _settings(needs_store=False) as settings, listen(host, port, settings) as listener:
        run_everything(listener, data_dir, demo, settings)


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run only the API, on the store at WEBER_REDIS_URL."""
    from weber_app.launch.listener import listen
    from weber_app.launch.roles import run_api

    with _settings(needs_store=True) as settings, listen(host, port, settings) as listener:
        run_api(listener, settings)


def worker(
    check: Annotated[
        bool, typer.Option("--check", help="Only tell whether a worker on this host is at work.")
    ] = False,
) -> None:
    """Run only a worker, on the store at WEBER_REDIS_URL. Start as many as you like."""
    from weber_app.launch.roles import run_worker, worker_obstacle

    with _settings(needs_store=True) as settings:
        if not check:
            run_worker(settings)
        elif obstacle := worker_obstacle(settings):
            fail(obstacle)


@contextmanager
def _settings(*, needs_store: bool) -> Iterator["Settings"]:
    """Whatever keeps the service from starting ends in one line, without a traceback."""
    from pydantic import ValidationError

    from weber_worker.settings import Settings

    try:
        settings = Settings()
    except ValidationError as error:
        fault = error.errors()[0]  # without its input, which may be a secret
        fail(f"WEBER_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}")
    if needs_store and not settings.redis_url:
        fail("set WEBER_REDIS_URL, or use `weber serve`, which has a store of its own")
    try:
        yield settings
    except CannotStart as error:
        fail(str(error))
