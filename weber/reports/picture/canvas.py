"""What both pictures draw with: a palette, SVG elements, and text that fits."""

import unicodedata
from math import floor, log10
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.reports.wording import amount, label

WIDTH, MARGIN = 960, 28
INK, MUTED, RULE, PANEL = "#1c2733", "#5f6b7a", "#dde3ea", "#f6f8fa"
OBJECT, EDGE, UNUSED = "#1f5fa8", "#e08214", "#a9b4c0"
FONT_SIZE = 12
NAME_WIDTH = 190
THINNEST_EDGE = 0.8


def draw(parent: Element, tag: str, tooltip: str = "", **attributes: float | str) -> Element:
    """Add an element. In an attribute's name, an underscore stands for a hyphen."""
    element = SubElement(parent, tag)
    for name, value in attributes.items():
        text = value if isinstance(value, str) else f"{round(value, 2):g}"
        element.set(name.replace("_", "-"), text)
    if tooltip:
        SubElement(element, "title").text = tooltip
    return element


def write(
    parent: Element, text: str, x: float, y: float, size: float = FONT_SIZE, **style: float | str
) -> None:
    """Add a line of text, which has passed through `label` if it is a user's."""
    draw(parent, "text", "", x=x, y=y, font_size=size, **style).text = text


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """A generous estimate, as the viewer's font is unknown."""
    return size * sum(map(_em_width, text))


def fitted(name: object, width: float, size: float = FONT_SIZE) -> str:
    """An id or a name, cut to fit."""
    text = label(name, 200)
    while len(text) > 1 and text_width(text, size) > width:
        text = text[:-2] + "…"
    return text


def short_name(name: object) -> str:
    return fitted(name, NAME_WIDTH)


def round_step(least: float) -> float:
    """The smallest of … 0.5, 1, 2, 5, 10, 20 … that is at least this."""
    power = 10.0 ** floor(log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def costliest(costs: Floats, count: int) -> Ints:
    """The positions of the costs largest in magnitude, the largest last so it is drawn on top."""
    return np.argsort(np.abs(costs), kind="stable")[-count:]


def draw_edges(
    parent: Element, paths: list[str], names: list[str], costs: Floats, thickest: float
) -> None:
    """Lines as thick as they are costly, and dashed where the cost is negative."""
    group = draw(parent, "g", fill="none", stroke=EDGE, stroke_linecap="round")
    shares = np.abs(costs) / (np.abs(costs).max(initial=0) or 1)
    for path, name, cost, share in zip(paths, names, costs, shares, strict=True):
        width = THINNEST_EDGE + (thickest - THINNEST_EDGE) * share
        tooltip = f"{name}: {amount(cost)}"
        line = draw(group, "path", tooltip, d=path, stroke_width=width, opacity=0.4 + 0.4 * share)
        if cost < 0:
            line.set("stroke-dasharray", f"{2 * width + 2:.1f}")


def draw_edge_key(parent: Element, y: float, costs: Floats, total: int, meaning: str) -> None:
    """The legend of `draw_edges`, which drew these costs out of `total` lines."""
    if not len(costs):
        return
    draw(parent, "path", d=f"M{MARGIN} {y - 4:.1f}l26 -3v7z", fill=EDGE, opacity=0.8)
    notes = [f"{meaning}, up to {amount(np.abs(costs).max())}"]
    if costs.min() < 0:
        notes.append("dashed if negative")
    if total > len(costs):
        notes.append(f"the {len(costs)} costliest of {total:,} are shown")
    write(parent, "; ".join(notes), MARGIN + 34, y, fill=MUTED)


def _em_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%…":
        return 1.0
    if character in " .,:;'|!iIjlft()-":
        return 0.34
    return 0.74 if character.isupper() else 0.6
