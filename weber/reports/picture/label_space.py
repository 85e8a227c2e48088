"""Finds room for labels on a map, so that none covers another."""

from typing import NamedTuple

import numpy as np

from weber.common.arrays import Floats

# Where a label may lie from its point, in order of preference: beside it, then diagonally.
_ANGLES = np.radians([0, 180, 270, 90, 315, 225, 45, 135])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_LINE_SAMPLES = np.linspace(0, 1, 60)[:, None, None]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class LabelSpace:
    """The free parts of a frame. Labels never overlap markers or each other, and shun lines."""

    def __init__(self, frame: Box, lines: Floats) -> None:
        """`lines` has a pair of end points for each line."""
        self._frame = np.array(frame)
        self._taken: Floats = np.empty((0, 4))
        self._inked = (lines[:, 0] + _LINE_SAMPLES * (lines[:, 1] - lines[:, 0])).reshape(-1, 2)

    def reserve(self, centres: Floats, radii: Floats) -> None:
        """Keep later labels off these markers."""
        boxes = np.hstack([centres - radii[:, None], centres + radii[:, None]])
        self._taken = np.vstack([self._taken, boxes])

    def claim(self, point: Floats, distance: float, width: float, height: float) -> Box | None:
        """Reserve a box that begins this far from the point, if there is room for one."""
        half = np.array([width, height]) / 2
        centres = point + distance * _DIRECTIONS + np.sign(_DIRECTIONS.round(6)) * half
        lows, highs = centres - half, centres + half
        free = (lows >= self._frame[:2]).all(axis=1) & (highs <= self._frame[2:]).all(axis=1)
        free &= _overlaps(lows, highs, self._taken[:, :2], self._taken[:, 2:]) == 0
        if not free.any():
            return None
        lows, highs = lows[free], highs[free]
        best = _overlaps(lows, highs, self._inked, self._inked).argmin()
        box = Box(*lows[best], *highs[best])
        self._taken = np.vstack([self._taken, box])
        return box


def _overlaps(lows: Floats, highs: Floats, other_lows: Floats, other_highs: Floats) -> Floats:
    """For each box, how many of the others it overlaps."""
    overlapping = (lows[:, None] < other_highs) & (highs[:, None] > other_lows)
    counts: Floats = overlapping.all(axis=2).sum(axis=1)
    return counts
