"""Waiting for the solver to be compiled, in a way that a cancellation can cut short."""

from collections.abc import Callable
from functools import cache
from threading import Thread

from weber.warm_up import fill_cache

POLL_SECONDS = 0.05


def wait_for_compilation(should_stop: Callable[[], bool]) -> None:
    while _compiler().is_alive() and not should_stop():
        _compiler().join(POLL_SECONDS)


@cache
def _compiler() -> Thread:
    """It mostly waits for the launcher's compilers, but makes up for any that have died."""
    thread = Thread(target=fill_cache, name="compiler", daemon=True)
    thread.start()
    return thread
