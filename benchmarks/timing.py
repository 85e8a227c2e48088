"""Timing, and tables in Markdown."""

from collections.abc import Callable, Iterable
from statistics import median
from time import perf_counter
from typing import TypeVar

Value = TypeVar("Value")

SHORT_SECONDS = 0.05


def timed(call: Callable[[], Value], repeats: int = 1) -> tuple[float, Value]:
    """The median seconds of a call, and its last result."""
    times = []
    for _ in range(repeats):
        started = perf_counter()
        value = call()
        times.append(perf_counter() - started)
    return median(times), value


def steadily_timed(call: Callable[[], Value]) -> tuple[float, Value]:
    """One run of a long call, and the median of five more of a short one."""
    seconds, value = timed(call)
    return timed(call, repeats=5) if seconds < SHORT_SECONDS else (seconds, value)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table_row(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def table_head(*titles: str) -> str:
    return f"{table_row(titles)}\n|{'---|' * len(titles)}"


def require_equal(ours: float | None, theirs: float, tolerance: float = 1e-9) -> None:
    """A time means nothing if the answers differ."""
    if ours is None or abs(ours - theirs) > tolerance * max(abs(theirs), 1):
        raise SystemExit(f"the optima differ: ours is {ours}, the peer's {theirs}")
