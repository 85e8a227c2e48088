"""A map of the sites, with the objects at each and the cost of the links between them."""

from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.problem import Problem
from weber.reports.breakdown import Breakdown
from weber.reports.picture.canvas import (
    MARGIN,
    MUTED,
    OBJECT,
    UNUSED,
    costliest,
    draw,
    draw_edge_key,
    draw_edges,
    text_width,
    write,
)
from weber.reports.picture.label_space import LabelSpace
from weber.reports.picture.legend import draw_roster
from weber.reports.picture.projection import Projection, project
from weber.reports.picture.site_labels import label_sites
from weber.reports.wording import label

MOST_MARKERS = 1000
MOST_LINKS = 60
# For up to this many sites in use: the radius for one object, and the largest radius.
MARKER_SIZES = ((25, 9, 20), (200, 3.5, 13), (MOST_MARKERS, 2.5, 6))


def draw_map(page: Element, problem: Problem, parts: Breakdown, top: float) -> float:
    """Draw from `top` down, and return where the drawing ends."""
    assert problem.coordinates is not None
    view = project(problem.coordinates, problem.geographic, top)
    view.draw_background(page)
    used = parts.busiest_sites()
    marked = used[:MOST_MARKERS]
    radii = _radii(parts.occupancy[marked])

    _draw_dots(page, view.points[parts.occupancy == 0], UNUSED)
    _draw_dots(page, view.points[used[MOST_MARKERS:]], OBJECT)
    bottom = _draw_site_key(page, view.frame.bottom + 22)
    links = _draw_links(page, problem, parts, view, bottom + 20)
    bottom += 20 if len(links) else 0

    _draw_markers(page, problem, parts, view.points, marked, radii)
    space = LabelSpace(view.frame, view.points[links])
    space.reserve(view.points[marked], radii)
    named = label_sites(page, problem, parts, view.points, radii, space)
    return bottom if named == len(parts.sites) else draw_roster(page, problem, parts, bottom + 14)


def _radii(occupancy: Ints) -> Floats:
    """Areas in proportion to the objects held, and smaller the more markers there are."""
    _, smallest, largest = next(size for size in MARKER_SIZES if len(occupancy) <= size[0])
    radii: Floats = np.sqrt(occupancy) * min(smallest, largest / np.sqrt(occupancy.max()))
    return np.maximum(radii, 0.75 * smallest)


def _draw_dots(page: Element, points: Floats, colour: str) -> None:
    if len(points):
        dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in np.unique(points.round(), axis=0))
        size = 6 if len(points) <= MOST_MARKERS / 4 else 3
        draw(page, "path", d=dots, stroke=colour, stroke_width=size, stroke_linecap="round")


def _draw_site_key(page: Element, y: float) -> float:
    draw(page, "circle", cx=MARGIN + 13, cy=y - 4, r=7, fill=OBJECT)
    write(page, "Site in use, by its number of objects", MARGIN + 34, y, fill=MUTED)
    draw(page, "circle", cx=MARGIN + 270, cy=y - 4, r=3, fill=UNUSED)
    write(page, "Unused site", MARGIN + 282, y, fill=MUTED)
    return y


def _draw_links(
    page: Element, problem: Problem, parts: Breakdown, view: Projection, key: float
) -> Ints:
    """One line for all the edges between two sites. Returns the pairs of sites drawn."""
    count = len(problem.site_ids)
    ends = np.sort(parts.sites[problem.edges], axis=1)
    apart = ends[:, 0] != ends[:, 1]
    codes, link_of = np.unique(ends[apart] @ (count, 1), return_inverse=True)
    totals = np.bincount(link_of, parts.edge_costs[apart]).astype(np.float64)
    shown = costliest(totals, MOST_LINKS)
    links = np.column_stack(np.divmod(codes[shown], count))

    paths = ["M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*view.points[link].flat) for link in links]
    names = [" and ".join(label(problem.site_ids[site]) for site in link) for link in links]
    draw_edges(page, paths, names, totals[shown], thickest=8 if len(links) <= 30 else 5)
    meaning = "Edges between two sites, as thick as their total cost"
    draw_edge_key(page, key, totals[shown], len(totals), meaning)
    return links


def _draw_markers(
    page: Element, problem: Problem, parts: Breakdown, points: Floats, sites: Ints, radii: Floats
) -> None:
    group = draw(page, "g", stroke="white", fill=OBJECT)
    for rank, (site, radius) in enumerate(zip(sites.tolist(), radii, strict=True)):
        (x, y), count = points[site], f"{parts.occupancy[site]:,}"
        draw(group, "circle", f"{label(problem.site_ids[site])}: {count}", cx=x, cy=y, r=radius)
        # Smaller markers come later, and would leave half a number showing.
        later = np.hypot(*(points[sites[rank + 1 :]] - (x, y)).T) - radii[rank + 1 :]
        half_width = text_width(count, 10) / 2 + 3
        if half_width <= min(radius, later.min(initial=radius)):
            write(group, count, x, y + 3.5, 10, fill="white", stroke="none", text_anchor="middle")
