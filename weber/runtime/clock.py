"""The clock of a solve. It stands still while Numba compiles or loads code, which cannot be cut
short anyway, and would leave the first solve on a machine no time of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import NamedTuple


class _Pauses(NamedTuple):
    """Replaced whole, so that another thread never reads half of a change."""

    total: float  # the seconds of those that have ended
    since: float | None  # when the present one began


_pauses = _Pauses(0.0, None)


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock. It may be nested, but only one thread at a time may enter."""
    global _pauses
    if is_paused():
        yield
        return
    _pauses = _Pauses(_pauses.total, since := perf_counter())
    try:
        yield
    finally:
        _pauses = _Pauses(_pauses.total + perf_counter() - since, None)


def is_paused() -> bool:
    """Whether this process is compiling or loading code at this moment."""
    return _pauses.since is not None


def working_time() -> float:
    """Seconds since an arbitrary start."""
    total, since = _pauses
    return (perf_counter() if since is None else since) - total
