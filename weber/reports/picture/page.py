"""A result as an SVG picture."""

from xml.etree.ElementTree import Element, tostring

from weber.common.text import counted
from weber.problem import Problem
from weber.reports.breakdown import break_down
from weber.reports.picture.canvas import INK, MARGIN, MUTED, WIDTH, draw, fitted, write
from weber.reports.picture.site_map import draw_map
from weber.reports.picture.site_rows import draw_lanes
from weber.reports.wording import verdict
from weber.result import Result

FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
TEXT_WIDTH = WIDTH - 2 * MARGIN


def to_svg(problem: Problem, result: Result) -> str:
    """A map where the sites have coordinates, and otherwise objects against sites.

    The picture stands alone, with no script or outside reference, and its size is bounded
    whatever the instance's. Without a placement it holds only the verdict.
    """
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    title = fitted(problem.name or "Placement", TEXT_WIDTH, 20)
    draw(svg, "title").text = title
    draw(svg, "rect", width="100%", height="100%", fill="white")
    page = draw(svg, "g", font_family=FONTS, fill=INK)

    lines = verdict(problem, result)
    parts = None if result.placement is None else break_down(problem, result.placement)
    if parts is not None:
        objects, sites = counted(len(parts.sites), "object"), counted(len(parts.occupancy), "site")
        lines[0] += f" · {objects} on {len(parts.busiest_sites()):,} of {sites}"
    bottom = MARGIN + 14.0
    write(page, title, MARGIN, bottom, 20, font_weight="bold")
    for line in lines:
        bottom += 22
        write(page, fitted(line, TEXT_WIDTH, 13), MARGIN, bottom, 13, fill=MUTED)
    if parts is not None:
        draw_placement = draw_lanes if problem.coordinates is None else draw_map
        bottom = draw_placement(page, problem, parts, bottom + 18)

    height = round(bottom + MARGIN)
    svg.attrib |= {"width": str(WIDTH), "height": str(height), "viewBox": f"0 0 {WIDTH} {height}"}
    return tostring(svg, encoding="unicode") + "\n"
