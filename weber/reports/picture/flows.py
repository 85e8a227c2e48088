"""What moves on a map: arrows between sites, and lines to fixed points."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.problem import Problem
from weber.reports.breakdown import Breakdown, Flows, costliest
from weber.reports.picture.canvas import EDGE, FIXED, draw
from weber.reports.picture.lines import draw_lines
from weber.reports.wording import fixed_point_name, label

MOST_ARROWS = 40
MOST_FIXED_POINTS = 300
BEND = 0.14  # to the right, so that the flows there and back lie apart
FARTHEST_PIXEL = 1e6

INK_POINTS = 3000  # on all the lines of one kind together

_HEAD_SHIFTS = np.array([0, -0.1, 0.1, -0.2, 0.2, -0.3, 0.3])[:, None]


@dataclass(frozen=True)
class Drawn:
    """Some of the flows or of the fixed points, as they were drawn."""

    costs: Floats
    ink: Floats  # points along the lines, for labels to keep off


def shown_fixed_points(problem: Problem, parts: Breakdown) -> Ints:
    """Those with the most freight, if they have a place on the map."""
    if problem.fixed_points is None or problem.fixed_points.coordinates is None:
        return np.empty(0, np.int64)
    return costliest(parts.freight, MOST_FIXED_POINTS)


def draw_flows(
    page: Element, problem: Problem, flows: Flows, centres: Floats, radii: Floats, width_of: float
) -> Drawn:
    """Arrows between the sites' discs. `width_of` is the pixels for a unit of cost."""
    shown = costliest(flows.costs, MOST_ARROWS)
    ends, costs = flows.ends[shown], flows.costs[shown]
    starts, stops = centres[ends[:, 0]], centres[ends[:, 1]]
    controls = (starts + stops) / 2 + BEND * _to_the_right(stops - starts)
    paths = [
        "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*row)
        for row in np.hstack([starts, controls, stops])
    ]
    names = [" to ".join(label(problem.site_ids[site]) for site in pair) for pair in ends.tolist()]
    widths = draw_lines(page, paths, names, costs, EDGE, width_of * np.abs(costs).max(initial=0))

    def along(share: Floats) -> Floats:
        return (1 - share) ** 2 * starts + 2 * share * (1 - share) * controls + share**2 * stops

    # Each head lies midway along what the two discs leave visible, unless a third lies there.
    lengths = np.maximum(np.hypot(*(stops - starts).T), 1e-9)
    middles = np.clip(0.5 + (radii[ends[:, 0]] - radii[ends[:, 1]]) / (2 * lengths), 0, 1)
    forwards = (stops - starts) * ((4 + 1.1 * widths) / lengths)[:, None]
    choices = along((middles + _HEAD_SHIFTS).clip(0, 1)[..., None])
    gaps = np.linalg.norm(choices[:, :, None] - centres[radii > 0], axis=3) - radii[radii > 0]
    clear = np.minimum(gaps.min(axis=2), 2 * np.hypot(*forwards.T))
    places = choices[clear.argmax(axis=0), np.arange(len(shown))]
    sideways = 0.8 * _to_the_right(forwards)
    corners = np.hstack(
        [places + forwards, places - forwards + sideways, places - forwards - sideways]
    )
    heads = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f} {:.1f} {:.1f}z".format(*row) for row in corners)
    if heads:
        draw(page, "path", d=heads, fill=EDGE, stroke="white", stroke_width=0.6)
    return Drawn(costs, np.vstack([along(_samples(len(shown))).reshape(-1, 2), *[places] * 5]))


def draw_freight(
    page: Element,
    problem: Problem,
    parts: Breakdown,
    places: Floats,
    centres: Floats,
    width_of: float,
) -> Drawn:
    """Lines from the sites' discs to the `shown_fixed_points`, which lie at `places`.

    They have no arrows, as an instance does not say whether a point sends or receives.
    """
    assert problem.fixed_points is not None
    shown = shown_fixed_points(problem, parts)
    owners, costs = problem.fixed_points.objects[shown], parts.freight[shown]
    starts, stops = centres[parts.sites[owners]], places.clip(-FARTHEST_PIXEL, FARTHEST_PIXEL)
    paths = ["M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in np.hstack([starts, stops])]
    names = [
        f"{label(problem.object_ids[owner])} and "
        f"{label(fixed_point_name(problem, point) or 'a fixed point')}"
        for owner, point in zip(owners.tolist(), shown.tolist(), strict=True)
    ]
    group = draw(page, "g", opacity=1 if len(shown) <= MOST_ARROWS / 2 else 0.25)  # many recede
    draw_lines(group, paths, names, costs, FIXED, width_of * np.abs(costs).max())
    return Drawn(costs, (starts + _samples(len(shown)) * (stops - starts)).reshape(-1, 2))


def draw_diamonds(page: Element, places: Floats, radius: float) -> None:
    """The mark of a fixed point."""
    diamond = f"m0 -{radius}l{radius} {radius} -{radius} {radius} -{radius} -{radius}z"
    path = "".join(f"M{x:.1f} {y:.1f}{diamond}" for x, y in places)
    draw(page, "path", d=path, fill=FIXED, stroke="white", stroke_width=0.7)


def _samples(lines: int) -> Floats:
    """Shares of the way along a line, shaped to broadcast over lines and coordinates."""
    return np.linspace(0, 1, min(INK_POINTS // max(lines, 1), 200))[:, None, None]


def _to_the_right(vectors: Floats) -> Floats:
    return vectors[:, ::-1] * (-1, 1)
