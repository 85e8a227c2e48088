"""Finds room for labels on a map, so that none covers another or seems to name its neighbour."""

from typing import NamedTuple

import numpy as np

from weber.common.arrays import Flags, Floats
from weber.reports.picture.canvas import Box

GAP = 3  # between a mark and a label that needs no leader
LEADER_LENGTHS = (14, 26, 42, 62, 90, 125)
# A label without a leader is this much further from any other mark than from its own.
UNMISTAKABLE = 12
CLEARANCE = 5  # between a label with a leader and any mark

# Where a label may lie from its mark, in order of preference: beside it, then diagonally.
_ANGLES = np.radians([0, 180, 270, 90, 315, 225, 45, 135, *np.arange(22.5, 360, 45)])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).round(9)


class Claim(NamedTuple):
    """A label's place."""

    box: Box
    leader: Floats | None  # the two ends of a line from its mark, unless it plainly adjoins that


class LabelSpace:
    """The free parts of a frame. Labels cover no mark, leader or label, and shun lines."""

    def __init__(self, frame: Box, ink: Floats) -> None:
        """`ink` has points along the lines on the map."""
        self._frame = np.array(frame)
        self._ink = ink
        self._taken: Floats = np.empty((0, 4))
        self._centres: Floats = np.empty((0, 2))
        self._radii: Floats = np.empty(0)

    def add_marks(self, centres: Floats, radii: Floats) -> None:
        """Things that later labels must neither cover nor seem to name."""
        self._centres = np.vstack([self._centres, centres])
        self._radii = np.concatenate([self._radii, radii])

    def reserve(self, box: Box) -> None:
        self._taken = np.vstack([self._taken, box])

    def take(self, claim: Claim) -> None:
        """Keep later labels off this one and its leader."""
        self.reserve(claim.box)
        if claim.leader is not None:
            self._taken = np.vstack([self._taken, np.tile(_along(claim.leader), 2)])

    def is_free(self, points: Floats, radius: float) -> Flags:
        """For each point, whether a dot there would keep well away from all labels."""
        return np.asarray((_distances(self._taken, points) > radius + CLEARANCE).all(axis=0))

    def claim(
        self, centre: Floats, radius: float, size: tuple[float, float], longest_leader: float
    ) -> Claim | None:
        """Reserve a box of this width and height for the mark at `centre`, if there is room."""
        # Only what lies within the label's reach matters, which on a crowded map is little.
        lengths = [length for length in LEADER_LENGTHS if length <= longest_leader]
        reach = radius + max(lengths, default=GAP) + np.array(size) + 3 * UNMISTAKABLE
        offsets = np.abs(self._centres - centre)
        is_near = (offsets < reach + self._radii[:, None]).all(axis=1) & offsets.any(axis=1)
        centres, radii = self._centres[is_near], self._radii[is_near]
        ink = self._ink[(np.abs(self._ink - centre) < reach).all(axis=1)]
        taken = self._taken[_overlap(np.r_[centre - reach, centre + reach][None], self._taken)[0]]

        half = np.array(size) / 2
        # A reader's eye goes to the nearest mark before it follows a leader, so places well away
        # from all others are tried first.
        tries = [(gap, max(gap + 2, GAP + UNMISTAKABLE)) for gap in (GAP, *lengths[:2])]
        tries += [(gap, 2 * UNMISTAKABLE) for gap in lengths[2:4]]
        for gap, least_clearance in tries + [(gap, CLEARANCE) for gap in lengths]:
            starts, ends = centre + radius * _DIRECTIONS, centre + (radius + gap) * _DIRECTIONS
            middles = ends + np.clip(_DIRECTIONS * 1.5, -1, 1).round() * half
            boxes = np.hstack([middles - half, middles + half])
            fits = (boxes[:, :2] >= self._frame[:2]).all(axis=1)
            fits &= (boxes[:, 2:] <= self._frame[2:]).all(axis=1)
            fits &= ~_overlap(boxes, taken).any(axis=1)
            clearance = (_distances(boxes, centres) - radii).min(axis=1, initial=np.inf)
            fits &= clearance >= least_clearance
            options = np.flatnonzero(fits)
            crossed = (_distances(boxes[options], ink) == 0).sum(axis=1)
            for k in options[crossed.argsort(kind="stable")]:
                leader = None if gap == GAP else np.array([starts[k], ends[k]])
                if leader is None or _is_clear(_along(leader), taken, centres, radii):
                    self.take(claim := Claim(Box(*boxes[k]), leader))
                    return claim
        return None


def _along(leader: Floats) -> Floats:
    """Points along a leader, close enough together for no label or mark to slip between."""
    return np.linspace(leader[0], leader[1], int(np.hypot(*(leader[1] - leader[0])) / GAP) + 2)


def _is_clear(points: Floats, taken: Floats, centres: Floats, radii: Floats) -> bool:
    """Whether a leader passes no label, no leader, and no mark but the smallest."""
    gaps = _distances(np.tile(centres, 2), points) - radii[:, None]
    return bool((gaps[radii > GAP] >= 1).all() and (_distances(taken, points) >= GAP).all())


def _overlap(boxes: Floats, others: Floats) -> Flags:
    both = (boxes[:, None, :2] < others[:, 2:]) & (boxes[:, None, 2:] > others[:, :2])
    return np.asarray(both.all(axis=2))


def _distances(boxes: Floats, points: Floats) -> Floats:
    """From each box (a row) to each point (a column); 0 for a point within."""
    outside = np.maximum(np.maximum(boxes[:, None, :2] - points, points - boxes[:, None, 2:]), 0)
    lengths: Floats = np.hypot(outside[..., 0], outside[..., 1])
    return lengths
