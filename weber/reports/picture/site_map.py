"""A map of the sites in use, with their fixed points and the flows between them."""

from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats
from weber.problem import Problem
from weber.reports.breakdown import Breakdown, flows_between_sites
from weber.reports.picture import flows, legend, outlines
from weber.reports.picture.canvas import EDGE, FIXED, MUTED, OBJECT, UNUSED, Box, draw, write
from weber.reports.picture.label_space import LabelSpace
from weber.reports.picture.lines import draw_line_key
from weber.reports.picture.markers import MOST_MARKERS, draw_markers, place_markers
from weber.reports.picture.projection import PADDING, Projection, project
from weber.reports.picture.site_labels import label_minor, label_sites
from weber.reports.wording import fixed_point_name

MOST_MINOR_LABELS = 30  # with more fixed points or unused sites in view, none is named
UNUSED_RADIUS = 2.5
OUTLYING_SHARE = 0.05  # of the fixed points on each side, which the frame may leave out
PADDING_WITHOUT_LABELS = (40, 36)
KEY_SPACING = 20


def draw_map(page: Element, problem: Problem, parts: Breakdown, top: float) -> float:
    """Draw from `top` down, and return where the drawing ends."""
    assert problem.coordinates is not None
    shown = flows.shown_fixed_points(problem, parts)
    fixed = np.empty((0, 2))
    if problem.fixed_points and problem.fixed_points.coordinates is not None:
        fixed = problem.fixed_points.coordinates[shown]
    view = frame(problem.coordinates[parts.occupancy > 0], fixed, problem.geographic, top)
    points, places = view.to_page(problem.coordinates), view.to_page(fixed)
    markers = place_markers(parts, points)
    centres, radii = points.copy(), np.zeros(len(points))
    centres[markers.sites], radii[markers.sites] = markers.centres, markers.radii

    window, captions = _draw_ground(page, view)
    under_lines = draw(window, "g")
    between = flows_between_sites(problem, parts)
    largest = np.abs(np.concatenate([between.costs, parts.freight])).max(initial=0)
    width_of = (7 if len(between.costs) + len(shown) <= 40 else 5) / max(largest, 1e-300)
    freight = flows.Drawn(np.empty(0), np.empty((0, 2)))
    if len(shown):
        freight = flows.draw_freight(window, problem, parts, places, centres, width_of)
    in_view = view.shows(places)
    diamonds = np.unique(places[in_view], axis=0)
    diamond_radius = 5.5 if len(diamonds) <= MOST_MINOR_LABELS else 2.8
    if len(diamonds):
        flows.draw_diamonds(window, diamonds, diamond_radius)
    arrows = flows.draw_flows(window, problem, between, centres, radii, width_of)
    _draw_dots(window, points[parts.busiest_sites()[MOST_MARKERS:]], OBJECT)
    draw_markers(page, problem, parts, markers, points)

    space = LabelSpace(view.frame, np.vstack([arrows.ink, freight.ink]))
    for box in captions:
        space.reserve(box)
    space.add_marks(markers.centres, markers.radii)
    if are_few := len(diamonds) <= MOST_MINOR_LABELS:
        space.add_marks(diamonds, np.full(len(diamonds), diamond_radius))
    named = label_sites(page, problem, parts, markers, space)
    names = {tuple(places[k]): fixed_point_name(problem, shown[k]) for k in np.flatnonzero(in_view)}
    for place, name in reversed(names.items()) if are_few else ():
        if name and not (points[markers.sites] == place).all(axis=1).any():  # or named as a site
            label_minor(page, name, np.array(place), diamond_radius, FIXED, space)
    _draw_unused_sites(page, under_lines, problem, parts, view, points, diamonds, space)

    y = view.frame.bottom + 22
    legend.draw_mark_key(page, y, parts, markers, len(shown), int((~in_view).sum()))
    for drawn, total, colour, meaning in (
        (arrows, len(between.costs), EDGE, "Flows between sites, as thick as they are costly"),
        (freight, len(parts.freight), FIXED, "Freight to fixed points, on the same scale"),
    ):
        y += KEY_SPACING if len(drawn.costs) else 0
        draw_line_key(page, y, drawn.costs, total, colour, meaning)
    if named < len(parts.sites) or not np.isnan(parts.fullness).all():
        return legend.draw_site_list(
            page, problem, parts, y + 16, name_objects=named < len(parts.sites)
        )
    return y


def frame(sites: Floats, fixed_points: Floats, geographic: bool, top: float) -> Projection:
    """A view of these sites, and of the fixed points but for a few that lie far from the rest."""
    view = project(np.vstack([sites, fixed_points]), geographic, top)
    if not (spared := int(OUTLYING_SHARE * len(fixed_points))):
        return view
    places = view.to_page(fixed_points)
    core = np.vstack([view.to_page(sites), np.sort(places, axis=0)[[spared, -spared - 1]]])
    low, high = core.min(axis=0), core.max(axis=0)
    reach = (high - low).max() / 8
    near = ((places >= low - reach) & (places <= high + reach)).all(axis=1)
    padding = PADDING if len(fixed_points) <= MOST_MINOR_LABELS else PADDING_WITHOUT_LABELS
    return project(np.vstack([sites, fixed_points[near]]), geographic, top, padding)


def _draw_ground(page: Element, view: Projection) -> tuple[Element, list[Box]]:
    """Returns an element that hides what passes the frame, and the room that captions take."""
    left, top, right, bottom = view.frame
    width, height = round(right - left), round(bottom - top)
    window = draw(page, "svg", x=left, y=top, width=width, height=height, overflow="hidden")
    window.set("viewBox", f"{left:g} {top:g} {width} {height}")
    if not outlines.has_outlines(view):
        view.draw_graticule(window)
        return window, [view.draw_scale_bar(window)] if view.geographic else []
    outlines.draw_outlines(window, view)
    write(window, outlines.CREDIT, right - 12, bottom - 6, 9, fill=MUTED, text_anchor="end")
    return window, [view.draw_scale_bar(window), Box(right - 120, bottom - 16, right, bottom)]


def _draw_unused_sites(
    page: Element,
    layer: Element,
    problem: Problem,
    parts: Breakdown,
    view: Projection,
    points: Floats,
    diamonds: Floats,
    space: LabelSpace,
) -> None:
    """Last, and only where no label would seem to name them."""
    unused = np.flatnonzero((parts.occupancy == 0) & view.shows(points))
    unused = unused[space.is_free(points[unused], UNUSED_RADIUS)]
    _draw_dots(layer, points[unused], UNUSED)
    if len(unused) <= MOST_MINOR_LABELS:
        space.add_marks(points[unused], np.full(len(unused), UNUSED_RADIUS))
        for site in unused.tolist():
            if not (diamonds == points[site]).all(axis=1).any():  # named as a fixed point
                label_minor(page, problem.site_ids[site], points[site], UNUSED_RADIUS, MUTED, space)


def _draw_dots(page: Element, points: Floats, colour: str) -> None:
    if len(points):
        dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in np.unique(points.round(), axis=0))
        size = 2 * UNUSED_RADIUS if len(points) <= MOST_MARKERS / 3 else 3
        draw(page, "path", d=dots, stroke=colour, stroke_width=size, stroke_linecap="round")
