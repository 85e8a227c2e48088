"""From sites' coordinates to the page, with a graticule to read them back by."""

from dataclasses import dataclass
from math import cos, radians
from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats
from weber.reports.picture.canvas import MARGIN, MUTED, PANEL, RULE, WIDTH, draw, round_step, write
from weber.reports.picture.label_space import Box

PADDING = np.array([110, 56])  # room around the outermost sites, for their labels
LEAST_HEIGHT, MOST_HEIGHT = 260, 620
GRID_SPACING = 90
FARTHEST = 1e100  # keeps the arithmetic finite


@dataclass(frozen=True)
class Projection:
    """An equirectangular view of all the sites, true to scale at its middle."""

    frame: Box
    points: Floats  # each site on the page
    centre: Floats  # the coordinates at the middle of the frame
    scale: Floats  # pixels for a unit of each coordinate
    geographic: bool

    def draw_background(self, page: Element) -> None:
        left, top, right, bottom = self.frame
        draw(page, "rect", x=left, y=top, width=right - left, height=bottom - top, fill=PANEL)
        for x, name in self._grid_lines(0, left, right):
            draw(page, "line", x1=x, y1=top, x2=x, y2=bottom, stroke=RULE)
            write(page, name, x + 3, bottom - 5, 10, fill=MUTED)
        for y, name in self._grid_lines(1, top, bottom):
            draw(page, "line", x1=left, y1=y, x2=right, y2=y, stroke=RULE)
            write(page, name, left + 4, y - 4, 10, fill=MUTED)

    def _grid_lines(self, axis: int, low: float, high: float) -> list[tuple[float, str]]:
        """Where round values of a coordinate lie on the page, and their names."""
        centre, scale = float(self.centre[axis]), float(self.scale[axis])
        step = round_step(GRID_SPACING / abs(scale))
        values = (round(centre / step) + np.arange(-6.0, 7.0)) * step
        pixels = (low + high) / 2 + (values - centre) * scale
        inside = (pixels > low + 20) & (pixels < high - 40)
        if self.geographic and axis == 1:
            inside &= np.abs(values) <= 90
        names = (self._name(axis, value) for value in values[inside])
        return list(zip(pixels[inside], names, strict=True))

    def _name(self, axis: int, value: float) -> str:
        if not self.geographic:
            return f"{value + 0.0:.10g}"
        degrees = round((value + 180) % 360 - 180, 8)
        side = "" if degrees in (0, -180) else ("WE", "SN")[axis][int(degrees > 0)]
        return f"{abs(degrees):.10g}°{side}"


def project(coordinates: Floats, geographic: bool, top: float) -> Projection:
    if geographic:
        coordinates = np.column_stack([_unwrapped(coordinates[:, 0]), coordinates[:, 1]])
    coordinates = coordinates.clip(-FARTHEST, FARTHEST)
    low, high = coordinates.min(axis=0), coordinates.max(axis=0)
    centre = (low + high) / 2
    stretch = np.array([max(cos(radians(centre[1])), 0.2) if geographic else 1, -1])
    # Sites that all but coincide are shown as one, not magnified down to their rounding errors.
    least = max(np.abs(centre).max() * 1e-8, 1 / FARTHEST if (high > low).any() else 1)
    reach = np.maximum((high - low) / 2 * np.abs(stretch), least)
    room = np.array([WIDTH / 2 - MARGIN, MOST_HEIGHT / 2]) - PADDING
    zoom = 1 / (reach / room).max()

    height = max(2 * (reach[1] * zoom + PADDING[1]), LEAST_HEIGHT)
    middle = np.array([WIDTH / 2, top + height / 2])
    points = middle + (coordinates - centre) * zoom * stretch
    frame = Box(MARGIN, top, WIDTH - MARGIN, top + height)
    return Projection(frame, points, centre, zoom * stretch, geographic)


def _unwrapped(longitudes: Floats) -> Floats:
    """Longitudes with the globe cut at its widest gap, so that the Pacific can be in the middle."""
    ordered = np.sort(longitudes)
    west = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    return np.where(longitudes < west, longitudes + 360, longitudes)
