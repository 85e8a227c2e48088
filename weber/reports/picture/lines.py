"""Lines as thick as they are costly, and their key."""

from xml.etree.ElementTree import Element

import numpy as np

from weber.common.arrays import Floats
from weber.reports.picture.canvas import MARGIN, MUTED, draw, write
from weber.reports.wording import amount

THINNEST = 0.9


def draw_lines(
    parent: Element, paths: list[str], names: list[str], costs: Floats, colour: str, thickest: float
) -> Floats:
    """A line is dashed where its cost is negative. Returns the widths."""
    group = draw(parent, "g", fill="none", stroke=colour, stroke_linecap="round")
    shares = np.abs(costs) / (np.abs(costs).max(initial=0) or 1)
    widths: Floats = THINNEST + max(thickest - THINNEST, 0) * shares
    for path, name, cost, width in zip(paths, names, costs, widths, strict=True):
        opacity = min(0.35 + 0.1 * width, 0.8)
        line = draw(
            group, "path", f"{name}: {amount(cost)}", d=path, stroke_width=width, opacity=opacity
        )
        if cost < 0:
            line.set("stroke-dasharray", f"{2 * width + 2:.1f}")
    return widths


def draw_line_key(
    parent: Element, y: float, costs: Floats, total: int, colour: str, meaning: str
) -> None:
    """The key to `draw_lines`, which drew these costs out of `total` lines."""
    if not len(costs):
        return
    draw(parent, "path", d=f"M{MARGIN} {y - 4:.1f}h26", stroke=colour, stroke_width=4, opacity=0.8)
    notes = [f"{meaning}, up to {amount(np.abs(costs).max())}"]
    if costs.min() < 0:
        notes.append("dashed if negative")
    if total > len(costs):
        notes.append(f"the {len(costs)} costliest of {total:,} are shown")
    write(parent, "; ".join(notes), MARGIN + 34, y, fill=MUTED)
