"""Coasts and borders under a map. `outlines.txt` says where they come from."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats
from weber.reports.picture.canvas import BORDER, COAST, LAND, SEA, Box, draw
from weber.reports.picture.projection import Projection

CREDIT = "Outlines: Natural Earth"
# The outlines are some 20 km out, which on a closer view would put towns into the sea.
MOST_PIXELS_A_DEGREE = 220
OVERHANG = 4  # shapes are cut off this far outside the frame, where the cut does not show


def has_outlines(view: Projection) -> bool:
    return view.geographic and abs(view.scale[1]) <= MOST_PIXELS_A_DEGREE


def draw_outlines(parent: Element, view: Projection) -> None:
    left, top, right, bottom = view.frame
    window = Box(left - OVERHANG, top - OVERHANG, right + OVERHANG, bottom + OVERHANG)
    land = "".join(_path(_clipped(ring, window), "z") for ring in _in_view("land", view))
    borders = "".join(map(_path, _in_view("border", view)))
    draw(parent, "rect", x=left, y=top, width=right - left, height=bottom - top, fill=SEA)
    group = draw(parent, "g", stroke_width=0.8, stroke_linejoin="round")
    draw(group, "path", d=land, fill=LAND, fill_rule="evenodd", stroke=COAST)
    draw(group, "path", d=borders, fill="none", stroke=BORDER)


@cache
def _shapes(kind: str) -> list[Floats]:
    """Each with a row of (lon, lat) for each point."""
    lines = files(__package__).joinpath("outlines.txt").read_text("utf-8").splitlines()
    steps = (np.array(line.split()[1:], np.int64) for line in lines if line.startswith(kind))
    return [each.reshape(-1, 2).cumsum(axis=0) / 100 for each in steps]


def _in_view(kind: str, view: Projection) -> Iterator[Floats]:
    for shape in _shapes(kind):
        for turn in (-360, 0, 360):
            points = view.unwrapped_to_page(shape + np.array([turn, 0]))
            low, high = points.min(axis=0), points.max(axis=0)
            if (low < view.frame[2:]).all() and (high > view.frame[:2]).all():
                yield points


def _clipped(ring: Floats, window: Box) -> Floats:
    """The part of a polygon within a box, by Sutherland and Hodgman's method."""
    for side, bound in enumerate(window):
        depth = (ring[:, side % 2] - bound) * (1 if side < 2 else -1)
        following, next_depth = np.roll(ring, -1, axis=0), np.roll(depth, -1)
        crosses = (depth >= 0) != (next_depth >= 0)
        share = np.divide(depth, depth - next_depth, out=np.zeros_like(depth), where=crosses)
        crossings = ring + share[:, None] * (following - ring)
        ring = np.stack([ring, crossings], axis=1)[np.column_stack([depth >= 0, crosses])]
    return ring


def _path(points: Floats, end: str = "") -> str:
    steps = np.diff(np.round(points * 2), axis=0, prepend=[[0, 0]]) / 2  # half pixels keep it short
    return "M" + "l".join(f"{x:g} {y:g}" for x, y in steps) + end if len(steps) > 1 else ""
