"""What a person at the terminal needs during a solve: Ctrl-C, and a progress bar."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Gives a `stop` that turns true at the first Ctrl-C. The second ends the process."""
    interrupted = Event()

    def interrupt(_signal: int, _frame: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted.is_set
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """Gives a `progress` that draws on standard error, or None if that is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    bar = Progress("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    shares: list[float] = []  # the latest, once the solve has begun
    solving = bar.add_task("Solving", total=1)
    waiting = bar.add_task("", total=None)  # a bar without a percentage

    def drawn() -> Progress:
        reason = _reason_to_wait(has_begun=bool(shares))
        bar.update(solving, completed=max(shares, default=0), visible=not reason)
        bar.update(waiting, description=reason, visible=bool(reason))
        return bar

    def advance(done: float) -> None:
        shares[:] = [done]

    with Live(console=Console(stderr=True), get_renderable=drawn, transient=True):
        yield advance


def _reason_to_wait(*, has_begun: bool) -> str | None:
    """What goes on in place of solving, if anything does."""
    from weber.runtime.cache import is_cached
    from weber.runtime.clock import is_paused

    if is_paused():
        return "Loading compiled code" if is_cached() else "Compiling for this machine (only once)"
    return None if has_begun else "Starting"
