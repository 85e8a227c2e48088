"""The names on a map: one label a site, however many objects share it."""

from itertools import product
from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats
from weber.problem import Problem
from weber.reports.breakdown import Breakdown
from weber.reports.picture.canvas import INK, MUTED, PANEL, draw, short_name, text_width, write
from weber.reports.picture.label_space import Box, LabelSpace

MOST_LABELS = 40
MOST_SITES_LISTING_OBJECTS = 12
MOST_SITES_NAMED_UNUSED = 40
MOST_OBJECTS_LISTED = 5
LINE_HEIGHT = 14
UNUSED_RADIUS = 3.0
GAPS = (3, 18, 40)  # beyond the first, a thin line leads from the site to its label


def label_sites(
    page: Element,
    problem: Problem,
    parts: Breakdown,
    points: Floats,
    radii: Floats,
    space: LabelSpace,
) -> int:
    """Label the fullest sites first, then unused ones. Returns how many objects were named."""
    used = parts.busiest_sites()
    roomy = len(used) <= MOST_SITES_LISTING_OBJECTS and parts.occupancy.max() <= MOST_OBJECTS_LISTED
    named = 0
    for site, radius in zip(used[:MOST_LABELS].tolist(), radii, strict=False):
        name = short_name(problem.site_ids[site])
        wordings = [[name]]
        if roomy:
            held = np.flatnonzero(parts.sites == site).tolist()
            wordings.insert(0, [name, *(short_name(problem.object_ids[k]) for k in held)])
        for lines, gap in product(wordings, GAPS):
            if box := space.claim(points[site], radius + gap, *_extent(lines)):
                if gap > GAPS[0]:
                    _draw_leader(page, points[site], radius, box)
                _write_label(page, lines, box, points[site, 0], INK, "bold")
                named += len(lines) - 1
                break

    if len(problem.site_ids) <= MOST_SITES_NAMED_UNUSED:
        unused = np.flatnonzero(parts.occupancy == 0)
        space.reserve(points[unused], np.full(len(unused), UNUSED_RADIUS))
        for site in unused.tolist():
            lines = [short_name(problem.site_ids[site])]
            if box := space.claim(points[site], UNUSED_RADIUS + 2, *_extent(lines)):
                _write_label(page, lines, box, points[site, 0], MUTED, "normal")
    return named


def _extent(lines: list[str]) -> tuple[float, float]:
    return max(map(text_width, lines)) + 4, LINE_HEIGHT * len(lines) + 2


def _draw_leader(page: Element, point: Floats, radius: float, box: Box) -> None:
    end = np.clip(point, box[:2], box[2:])
    start = point + (end - point) * radius / np.hypot(*(end - point))
    draw(page, "line", x1=start[0], y1=start[1], x2=end[0], y2=end[1], stroke=MUTED)


def _write_label(
    page: Element, lines: list[str], box: Box, site_x: float, colour: str, weight: str
) -> None:
    """The lines, aligned towards their site, on a halo that keeps them legible over links."""
    if box.left >= site_x:
        x, anchor = box.left + 1, "start"
    elif box.right <= site_x:
        x, anchor = box.right - 1, "end"
    else:
        x, anchor = site_x, "middle"
    group = draw(page, "g", fill=colour, text_anchor=anchor, stroke=PANEL, stroke_width=3)
    group.attrib |= {"paint-order": "stroke", "stroke-linejoin": "round"}
    for row, line in enumerate(lines):
        y = box.top + LINE_HEIGHT * (row + 1) - 2
        write(group, line, x, y, font_weight="normal" if row else weight)
