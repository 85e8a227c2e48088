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
from weber.reports.picture.site_labels import MinorMark, label_minor, label_sites
from weber.reports.wording import fixed_point_name

MOST_MINOR_LABELS = 30  # with more fixed points or unused sites in view, none is named
UNUSED_RADIUS, DIAMOND_RADIUS = 2.5, 5.5
OUTLYING_SHARE = 0.05  # of the fixed points on each side, which the frame may leave out
PADDING_WITHOUT_LABELS = (40, 36)
KEY_SPACING = 20


class SiteMap:
    """Where everything lies on the page, and the steps that draw it."""

    def __init__(self, page: Element, problem: Problem, parts: Breakdown, top: float) -> None:
        assert problem.coordinates is not None
        self._page, self._problem, self._parts = page, problem, parts
        self._fixed = flows.shown_fixed_points(problem, parts)
        fixed = np.empty((0, 2))
        if problem.fixed_points and problem.fixed_points.coordinates is not None:
            fixed = problem.fixed_points.coordinates[self._fixed]
        self._view = frame(problem.coordinates[parts.occupancy > 0], fixed, problem.geographic, top)
        self._site_places = self._view.to_page(problem.coordinates)
        self._fixed_places = self._view.to_page(fixed)
        self._in_view = self._view.shows(self._fixed_places)
        self._diamonds = np.unique(self._fixed_places[self._in_view], axis=0)
        self._is_crowded = len(self._diamonds) > MOST_MINOR_LABELS
        self._markers = place_markers(parts, self._site_places)

    def draw(self) -> float:
        """Returns where the drawing ends."""
        page, problem, parts, markers = self._page, self._problem, self._parts, self._markers
        window, captions = _draw_ground(page, self._view)
        under_lines = draw(window, "g")
        beyond = int((~self._in_view).sum())
        key = self._view.frame.bottom + KEY_SPACING
        legend.draw_mark_key(page, key, parts, markers, len(self._fixed), beyond)
        ink, bottom = self._draw_lines(window, key)
        _draw_dots(window, self._site_places[parts.busiest_sites()[MOST_MARKERS:]], OBJECT)
        draw_markers(page, problem, parts, markers, self._site_places)

        space = LabelSpace(self._view.frame, ink)
        for box in captions:
            space.reserve(box)
        names_all = self._draw_labels(space, under_lines) == len(parts.sites)
        if names_all and np.isnan(parts.fullness).all():
            return bottom
        return legend.draw_site_list(page, problem, parts, bottom + 16, name_objects=not names_all)

    def _draw_lines(self, window: Element, key: float) -> tuple[Floats, float]:
        """The freight and the flows, with their keys. Returns their ink and where the keys end."""
        problem, parts, markers = self._problem, self._parts, self._markers
        centres, radii = self._site_places.copy(), np.zeros(len(self._site_places))
        centres[markers.sites], radii[markers.sites] = markers.centres, markers.radii
        between = flows_between_sites(problem, parts)
        largest = np.abs(np.concatenate([between.costs, parts.freight])).max(initial=1e-300)
        width_of = (
            7 if len(between.costs) + len(self._fixed) <= flows.MOST_ARROWS else 5
        ) / largest

        freight = flows.Drawn(np.empty(0), np.empty((0, 2)))
        if len(self._fixed):
            freight = flows.draw_freight(
                window, problem, parts, self._fixed_places, centres, width_of
            )
            flows.draw_diamonds(
                window, self._diamonds, DIAMOND_RADIUS / (2 if self._is_crowded else 1)
            )
        arrows = flows.draw_flows(window, problem, between, centres, radii, width_of)
        for drawn, total, colour, meaning in (
            (arrows, len(between.costs), EDGE, "Flows between sites, as thick as they are costly"),
            (
                freight,
                len(parts.freight),
                FIXED,
                "Freight to fixed points, as thick as it is costly",
            ),
        ):
            key += KEY_SPACING if len(drawn.costs) else 0
            draw_line_key(self._page, key, drawn.costs, total, colour, meaning)
        return np.vstack([arrows.ink, freight.ink]), key

    def _draw_labels(self, space: LabelSpace, under_lines: Element) -> int:
        """The labels and the unused sites. Returns how many objects were named."""
        markers, places = self._markers, self._site_places
        unused = np.flatnonzero((self._parts.occupancy == 0) & self._view.shows(places))
        names_unused = len(unused) <= MOST_MINOR_LABELS and not self._is_crowded
        minor = self._minor_marks(unused.tolist() if names_unused else [])
        space.add_marks(markers.centres, markers.radii)
        for place, mark in minor.items():
            space.add_marks(np.array([place]), np.array([mark.radius]))
        named = label_sites(self._page, self._problem, self._parts, markers, space)
        for place, mark in minor.items():
            is_covered = (np.hypot(*(markers.centres - place).T) < markers.radii).any()
            if mark.name is not None and not is_covered:
                label_minor(self._page, mark, np.array(place), space)
        if not names_unused:  # labels were not kept off them, and must not seem to name one
            unused = unused[space.is_free(places[unused], UNUSED_RADIUS)]
        _draw_dots(under_lines, places[unused], UNUSED)
        return named

    def _minor_marks(self, unused: list[int]) -> dict[tuple[float, ...], MinorMark]:
        """By place, the fixed points with the costliest first, and then these unused sites."""
        marks: dict[tuple[float, ...], MinorMark] = {}
        for k in () if self._is_crowded else np.flatnonzero(self._in_view)[::-1]:
            mark = MinorMark(fixed_point_name(self._problem, self._fixed[k]), DIAMOND_RADIUS, FIXED)
            marks.setdefault(tuple(self._fixed_places[k]), mark)
        for site in unused:
            mark = MinorMark(self._problem.site_ids[site], UNUSED_RADIUS, MUTED)
            marks.setdefault(tuple(self._site_places[site]), mark)
        return marks


def draw_map(page: Element, problem: Problem, parts: Breakdown, top: float) -> float:
    """Draw from `top` down, and return where the drawing ends."""
    return SiteMap(page, problem, parts, top).draw()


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


def _draw_dots(page: Element, points: Floats, colour: str) -> None:
    if len(points):
        dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in np.unique(points.round(), axis=0))
        size = 2 * UNUSED_RADIUS if len(points) <= MOST_MARKERS / 3 else 3
        draw(page, "path", d=dots, stroke=colour, stroke_width=size, stroke_linecap="round")
