"""The picture's page: the verdict and the costs, the placement, and notes."""

from textwrap import wrap
from xml.etree.ElementTree import Element, tostring

from weber.common.text import counted
from weber.problem import Problem
from weber.reports import wording
from weber.reports.breakdown import Breakdown, break_down
from weber.reports.picture.canvas import (
    EDGE,
    FIXED,
    INK,
    MARGIN,
    MUTED,
    OBJECT,
    OPENING,
    WIDTH,
    draw,
    fitted,
    text_width,
    write,
)
from weber.reports.picture.site_map import draw_map
from weber.reports.picture.site_rows import draw_rows
from weber.reports.wording import amount, label
from weber.result import Result

FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
TEXT_WIDTH = WIDTH - 2 * MARGIN
CHARACTERS_A_LINE = 125
MOST_NOTES = 4  # of each kind

_COLOURS = {wording.FREIGHT: FIXED, wording.EDGES: EDGE, wording.OPENING: OPENING}


def to_svg(problem: Problem, result: Result) -> str:
    """A map where the sites have coordinates, and otherwise objects against sites.

    The picture stands alone, with no script or outside reference, and its size is bounded
    whatever the instance's. Without a placement it holds only the verdict and the warnings.
    """
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    title = fitted(problem.name or "Placement", TEXT_WIDTH, 20)
    draw(svg, "title").text = title
    draw(svg, "rect", width="100%", height="100%", fill="white")
    page = draw(svg, "g", font_family=FONTS, fill=INK)

    parts = None if result.placement is None else break_down(problem, result.placement)
    write(page, title, MARGIN, MARGIN + 14, 20, font_weight="bold")
    bottom = _write_lines(page, _verdict(problem, result, parts), MARGIN + 16, 13)
    if parts is not None and result.costs is not None:
        costs = wording.cost_parts(result.costs, result.fixed_point_cost)
        bottom = _draw_costs(page, costs, bottom + 12)
        draw_placement = draw_rows if problem.coordinates is None else draw_map
        top = bottom + 14
        bottom = draw_placement(page, problem, parts, top)
        # The view box of the drawing alone, for a page that gives the words itself.
        drawing = MARGIN // 2, round(top) - 4, WIDTH - MARGIN, round(bottom - top) + 14
        svg.set("data-drawing", " ".join(map(str, drawing)))
    if notes := _notes(problem, result, parts):
        bottom = _write_lines(page, notes, bottom + 10, 12)

    height = round(bottom + MARGIN)
    svg.attrib |= {"width": str(WIDTH), "height": str(height), "viewBox": f"0 0 {WIDTH} {height}"}
    return tostring(svg, encoding="unicode") + "\n"


def _verdict(problem: Problem, result: Result, parts: Breakdown | None) -> list[str]:
    lines = wording.verdict(problem, result)
    if parts is not None:
        lines[0] += f" · {counted(len(parts.sites), 'object')}"
        if wording.site_noun(problem) == "site":
            sites = counted(len(parts.occupancy), "site")
            lines[0] += f" on {len(parts.busiest_sites()):,} of {sites}"
        if problem.criterion == "max":
            lines.insert(1, wording.largest_term(problem, parts))
    return lines


def _notes(problem: Problem, result: Result, parts: Breakdown | None) -> list[str]:
    moves = result.change.moved if result.change else []
    moved = [
        f"Moved: {label(move['object'])} from {label(move['from'])} to {label(move['to'])}"
        for move in moves[:MOST_NOTES]
    ]
    budgets = wording.budgets(problem, parts) if parts else []
    warnings = list(map(wording.warning_in_words, result.warnings[:MOST_NOTES]))
    notes = []
    for lines, count in (
        (moved, len(moves)),
        (budgets, len(budgets)),
        (warnings, len(result.warnings)),
    ):
        notes += lines[:MOST_NOTES]
        notes += [f"… and {count - MOST_NOTES:,} more"] if count > MOST_NOTES else []
    return notes


def _write_lines(page: Element, paragraphs: list[str], y: float, size: float) -> float:
    for paragraph in paragraphs:
        for line in wrap(paragraph, CHARACTERS_A_LINE):
            y += size + 7
            write(page, fitted(line, TEXT_WIDTH + MARGIN, size), MARGIN, y, size, fill=MUTED)
    return y


def _draw_costs(page: Element, costs: dict[str, float], top: float) -> float:
    """The parts of the total, as a bar if none is negative, and in figures."""
    shares = wording.shares_of(costs)
    bar_x = x = float(MARGIN)
    y = top + (26 if shares else 10)
    for name, cost in costs.items():
        colour, text = _COLOURS.get(name, OBJECT), f"{name.capitalize()} {amount(cost)}"
        if shares:
            draw(
                page, "rect", x=bar_x, y=top, width=TEXT_WIDTH * shares[name], height=8, fill=colour
            )
            bar_x += TEXT_WIDTH * shares[name]
            text += f" ({shares[name]:.0%})"
        if x + text_width(text) > WIDTH - MARGIN:
            x, y = MARGIN, y + 18
        draw(page, "rect", x=x, y=y - 9, width=9, height=9, fill=colour)
        write(page, text, x + 14, y)
        x += text_width(text) + 22
    return y
