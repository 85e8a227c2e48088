"""What a person at the terminal needs during a solve: Ctrl-C, and a progress bar."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn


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
    from weber.runtime.cache import is_cached

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        activity = "Solving" if is_cached() else "Compiling for this machine (once, about a minute)"
        task = bar.add_task(activity, total=1)

        def advance(done: float) -> None:
            bar.update(task, completed=done, description="Solving" if done > 0 else activity)

        yield advance
