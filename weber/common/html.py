"""Small HTML tables, for notebooks."""

from collections.abc import Callable, Sequence
from html import escape
from typing import TypeVar

from weber.common.text import printable

MOST_ROWS = 20

Item = TypeVar("Item")


def text(value: object) -> str:
    """A value as markup. Notebooks would set what stands between two dollar signs as a formula."""
    plain = "–" if value is None else f"{value:,.12g}" if isinstance(value, float) else value
    return escape(printable(plain)).replace("$", "<span>$</span>")


def table(
    headers: Sequence[object], items: Sequence[Item], cells: Callable[[Item], Sequence[object]]
) -> str:
    """A row for each of the first items, and a count of the rest. Empty if there are none."""
    if not items:
        return ""
    rows = [_row("th", headers), *(_row("td", cells(item)) for item in items[:MOST_ROWS])]
    if (more := len(items) - MOST_ROWS) > 0:
        rows.append(f'<tr><td colspan="{len(headers)}">and {more:,} more</td></tr>')
    return f"<table>{''.join(rows)}</table>"


def _row(tag: str, cells: Sequence[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>"
