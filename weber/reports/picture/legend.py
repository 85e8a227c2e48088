"""The list under a map of who stands where, for when its labels cannot say it all."""

from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Ints
from weber.problem import Problem
from weber.reports.breakdown import Breakdown
from weber.reports.picture.canvas import MARGIN, MUTED, WIDTH, short_name, text_width, write

MOST_ROWS = 20


def draw_roster(page: Element, problem: Problem, parts: Breakdown, top: float) -> float:
    """A row for each of the fullest sites. Returns where the list ends."""
    used = parts.busiest_sites()
    names = [short_name(problem.site_ids[k]) for k in used[:MOST_ROWS].tolist()]
    left = MARGIN + max(text_width(name) for name in names) + 20
    y = top
    for site, name in zip(used, names, strict=False):
        y += 18
        write(page, name, MARGIN, y, font_weight="bold")
        held = np.flatnonzero(parts.sites == site)
        write(page, _as_many_as_fit(problem, held, WIDTH - MARGIN - left), left, y)
    if len(others := used[MOST_ROWS:]):
        y += 18
        rest = f"and {parts.occupancy[others].sum():,} more at other sites"
        write(page, rest, MARGIN, y, fill=MUTED)
    return y


def _as_many_as_fit(problem: Problem, objects: Ints, width: float) -> str:
    names: list[str] = []
    for position in objects.data:
        name = short_name(problem.object_ids[position])
        if text_width(", ".join([*names, name]) + " and 000 more") > width:
            return f"{', '.join(names)} and {len(objects) - len(names):,} more"
        names.append(name)
    return ", ".join(names)
