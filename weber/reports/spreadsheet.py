"""A placement as CSV."""

import csv
import re
from collections.abc import Iterable
from io import StringIO

from weber.common.text import printable
from weber.problem import Id, Problem
from weber.reports.breakdown import break_down
from weber.result import Result

COLUMNS = ("object", "site", "placement_cost", "edge_cost", "total_cost")

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")
_WITHIN_A_LINE = re.compile(r"[^\t\r\n]+")  # a quoted cell may hold tabs and line breaks


def to_csv(problem: Problem, result: Result) -> bytes:
    """One row an object, with its site and costs; only the header if there is no placement.

    `edge_cost` is half the cost of each of the object's edges, so `total_cost` adds up to the
    objective, apart from the constant of a `.wcsp` or `.uai` file.
    """
    columns: dict[str, Iterable[object]] = dict.fromkeys(COLUMNS, ())
    if result.placement is not None:
        parts = break_down(problem, result.placement)
        site_cells = [_as_text(site) for site in problem.site_ids]
        columns["object"] = map(_as_text, problem.object_ids)
        columns["site"] = map(site_cells.__getitem__, parts.sites.data)
        columns["placement_cost"] = parts.placement_costs.data
        columns["edge_cost"] = parts.edge_shares.data
        columns["total_cost"] = (parts.placement_costs + parts.edge_shares).data
    if result.sensitivity is not None:
        columns["best_other_site"] = (_as_text(move.site) for move in result.sensitivity)
        columns["extra_cost"] = (move.extra_cost for move in result.sensitivity)

    text = StringIO()
    csv.writer(text).writerow(columns)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def _as_text(name: Id | None) -> Id | None:
    """An id that no spreadsheet will run as a formula."""
    if not isinstance(name, str):
        return name
    if not name.isprintable():
        name = _WITHIN_A_LINE.sub(lambda match: printable(match[0]), name)
    return f"'{name}" if _FORMULA.match(name) else name
