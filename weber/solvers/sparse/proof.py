"""The sweep that proves: each threshold is just high enough that no relaxed path can win.

The thresholds come from a `Guide`. Its errors cost time and never the proof, for a path that beats
the guide either takes its place or, if it is relaxed, shows which threshold was too low.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from weber.runtime.cancellation import CancellationToken
from weber.solvers.core.incumbent import Incumbent
from weber.solvers.sparse.beam import run_beam
from weber.solvers.sparse.budget import budget_of
from weber.solvers.sparse.guide import Guide
from weber.solvers.sparse.history import HistoryFull
from weber.solvers.sparse.ordering import Ordering
from weber.solvers.sparse.quantisation import Quantisation
from weber.solvers.sparse.sweep import Sweep
from weber.solvers.sparse.threads import Threads, threads_for

BEAM_MEMORY_SHARE = 1 / 8


class Tuning(NamedTuple):
    """What changes the time of a proof, and never its truth."""

    first_width: int = 1024  # of the beam
    mean_ratio: int = 32  # it is widened if the layers are on average so many times wider
    peak_ratio: int = 512  # or if one layer would be
    growth: int = 3  # at least
    whole_layers: int = 16  # to go back to, for each object of the widest frontier


class Effort(NamedTuple):
    """The work of a proof so far, as counted."""

    seconds: float  # on one core, beams included
    seconds_left: float  # if the layers to come are like those before
    states: int  # expanded, without the beams
    rewinds: int


USUAL_TUNING = Tuning()


def prove(
    ordering: Ordering,
    memory: int,
    threads: int,
    incumbent: Incumbent,
    token: CancellationToken,
    goes_on: Callable[[Effort], bool],
    tuning: Tuning = USUAL_TUNING,
) -> None:
    """Close the incumbent, unless a layer outgrows the memory or `goes_on` says no first."""
    with threads_for(threads, token) as pool, suppress(HistoryFull):
        proof = _Proof(ordering, memory, incumbent, pool, tuning)
        proof.run(goes_on)
        while proof.is_too_coarse and not incumbent.closed:
            proof = _Proof(ordering, memory, incumbent, pool, tuning)
            proof.run(goes_on)


class _Proof:
    """A relaxed sweep, with the beams that guide it."""

    def __init__(
        self,
        ordering: Ordering,
        memory: int,
        incumbent: Incumbent,
        threads: Threads,
        tuning: Tuning,
    ) -> None:
        self._incumbent, self._threads, self._tuning = incumbent, threads, tuning
        self._forward, self._backward = ordering, Ordering(ordering.network, ordering.order[::-1])
        self._costs = Quantisation(ordering.network, incumbent.cost)
        self._budget = budget_of(self._forward, memory, 1 - BEAM_MEMORY_SHARE)
        self._beam_budget = budget_of(self._backward, memory, BEAM_MEMORY_SHARE)
        self._beam_width = 0
        self._guide: Guide | None = None  # until a beam finds a placement
        self._thresholds: list[int] = []  # of the steps that have been taken, if only once
        self._seconds, self._states, self._rewinds = 0.0, 0, 0
        frontier = int(ordering.over_frontiers(np.ones(len(ordering))).max())
        parts = ordering, self._costs, self._budget, threads
        self._sweep = Sweep(*parts, relaxes=True, whole_layers=tuning.whole_layers * frontier)

    def run(self, goes_on: Callable[[Effort], bool]) -> None:
        incumbent, threads = self._incumbent, self._threads
        width = min(self._tuning.first_width, self._beam_budget.max_width, self._budget.max_width)
        if not width:
            return
        self._run_beam(width)
        if incumbent.closed or self.is_too_coarse:
            return
        # A narrow relaxed sweep proves what is easy, and gives a bound to stop with.
        narrow = Sweep(self._forward, self._costs, self._budget, threads, relaxes=True)
        run_beam(narrow, width, incumbent)
        del narrow
        self._seconds += self._budget.seconds(width)
        try:
            while not (incumbent.closed or self.is_too_coarse) and self._step():
                if not goes_on(effort := self._effort):
                    break
                threads.token.set_progress(effort.seconds / (effort.seconds + effort.seconds_left))
        finally:
            self._sweep.report(incumbent)

    @property
    def is_too_coarse(self) -> bool:
        """Whether to begin again: the first placements may have cost many powers of ten more."""
        return self._costs.is_too_coarse_for(self._incumbent.cost)

    @property
    def _effort(self) -> Effort:
        share_left = 1 - len(self._thresholds) / len(self._forward)
        left = self._budget.seconds(self._mean_width) * share_left
        return Effort(self._seconds, left, self._states, self._rewinds)

    @property
    def _mean_width(self) -> int:
        return self._states // max(len(self._thresholds), 1)

    def _step(self) -> bool:
        """Add a layer, or widen the beam. False if nothing more can be done."""
        sweep, tuning, position = self._sweep, self._tuning, self._sweep.history.placed
        if sweep.has_ended:
            return False
        is_new, width = position == len(self._thresholds), self._budget.max_width
        if is_new and tuning.growth * self._beam_width <= self._beam_budget.max_width:
            if self._mean_width > tuning.mean_ratio * self._beam_width:
                return self._widen_beam()
            width = min(width, tuning.peak_ratio * self._beam_width)

        threshold, margin = self._threshold(position), self._guide.margin if self._guide else 0
        children, states = sweep.children(width, threshold), len(sweep.history.latest.costs)
        self._seconds += self._budget.seconds(states) / len(self._forward)
        if children.threshold < threshold and width < self._budget.max_width:
            children.pieces.clear()
            return self._widen_beam()
        if children.threshold < threshold - margin:  # the memory may take no more than the margin
            return False

        self._states += states
        self._thresholds[position : position + 1] = [children.threshold]
        sweep.advance(children)
        if sweep.has_ended:
            sweep.report(self._incumbent)
        self._compare_with_guide()
        return True

    def _threshold(self, position: int) -> int:
        if position < len(self._thresholds):
            return self._thresholds[position]
        return self._guide.threshold(position + 1) if self._guide else self._costs.cap

    def _compare_with_guide(self) -> None:
        """If a path has reached the guide's state more cheaply, follow it or rule it out."""
        history, layer, guide = self._sweep.history, self._sweep.history.latest, self._guide
        if not guide or not history.placed or not len(layer.costs) or self._incumbent.closed:
            return
        if history.placed == len(self._forward):
            state: int | None = int(layer.costs.argmin())
        else:
            state = layer.find(layer.key_format.key(guide.picks))
        if state is None or layer.costs[state] >= guide.cost_of_first(history.placed):
            return
        first, picks = history.trace(state)
        if first == 0:
            guide.begin_with(picks)
            self._sweep.offer(guide.picks, self._incumbent)
            return
        gain = guide.cost_of_first(history.placed) - int(layer.costs[state])
        raised = self._thresholds[first - 1] + gain + guide.margin
        self._thresholds[first - 1] = min(raised, self._costs.cap)
        history.rewind(first - 1)
        self._rewinds += 1

    def _widen_beam(self) -> bool:
        ample = 2 * self._mean_width // self._tuning.mean_ratio
        wider = max(self._tuning.growth * self._beam_width, ample)
        self._run_beam(min(wider, self._beam_budget.max_width))
        self._compare_with_guide()
        return True

    def _run_beam(self, width: int) -> None:
        sweep = Sweep(self._backward, self._costs, self._beam_budget, self._threads, relaxes=False)
        profile = run_beam(sweep, width, self._incumbent)
        self._beam_width = width
        self._seconds += self._beam_budget.seconds(width)
        if len(sweep.history.latest.costs):
            self._guide = Guide(self._forward, self._costs, sweep.best_path().picks[::-1], profile)
