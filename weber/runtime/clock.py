"""The clock of a solve. It stands still while Numba compiles or loads code, which cannot be cut
short anyway, and would leave the first solve on a machine no time of its own."""

from time import perf_counter
from typing import Any

from numba.core import event


class _Pauses(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.depth, self.since, self.total = 0, 0.0, 0.0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.since = perf_counter()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        if self.depth == 1:
            self.total += perf_counter() - self.since
        self.depth = max(self.depth - 1, 0)


_pauses = _Pauses()
event.register("numba:compiler_lock", _pauses)


def working_time() -> float:
    """Seconds since an arbitrary start."""
    total = _pauses.total
    return (_pauses.since if _pauses.depth else perf_counter()) - total
