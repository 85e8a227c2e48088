"""Finds a matrix in a sheet: a grid with labels down and across, or a row for each pair."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from weber.formats.faults import invalid, shown
from weber.formats.tables.cells import CellReader, as_id
from weber.formats.tables.labelled import Grid, Labels, Pairs
from weber.formats.tables.records import check_unheaded_cells, find_header, read_records
from weber.formats.tables.sheet import BLANK, HEADER_SEARCH_ROWS, Cell, Row, Sheet
from weber.formats.tables.totals import is_called_total, last_row_adds_up
from weber.formats.tables.vocabulary import Synonyms, field_named
from weber.problem import Id


class SiteHeadings:
    """The declared sites, which a heading names whatever its case and spacing."""

    def __init__(self, sites: Sequence[Id]) -> None:
        self.ids = set(sites)
        likenesses = Counter(map(_likeness, self.ids))
        self._by_likeness = {_likeness(k): k for k in self.ids if likenesses[_likeness(k)] == 1}

    def site(self, cell: Cell) -> Id | None:
        try:
            name = as_id(cell)
        except ValueError:
            return None
        return name if name in self.ids else self._by_likeness.get(_likeness(name))

    def among(self, cells: Sequence[Cell]) -> set[Id]:
        return {site for site in map(self.site, cells) if site is not None}


def read_matrix(
    sheet: Sheet, synonyms: Synonyms, sites: Sequence[Id], reader: CellReader
) -> Pairs | Grid:
    """`synonyms` names the three columns of a list. `sites` are those declared, if any are."""
    down, across, value = synonyms
    if find_header(sheet, synonyms, (down, across, value)) is None:
        return _read_grid(sheet, {down: synonyms[down]}, SiteHeadings(sites), reader)
    records = read_records(sheet, synonyms, (down, across, value), reader)
    return Pairs(
        sheet.pointer(records.header.number, records.columns[down]),
        Labels(records.ids(down), partial(records.pointer, field=down)),
        Labels(records.ids(across), partial(records.pointer, field=across)),
        np.array(records.numbers(records.columns[value], finite=False), np.float64),
        partial(records.pointer, field=value),
    )


def _read_grid(sheet: Sheet, corner: Synonyms, sites: SiteHeadings, reader: CellReader) -> Grid:
    header = _grid_header(sheet, sites)
    rows = [row for row in sheet.rows if row.number > header.number]
    if not rows:
        raise invalid(sheet.pointer(header.number), "expected rows under this header")
    labels = _label_column(header, rows, corner, sites)
    columns = _value_columns(sheet, header, labels, sites, reader)
    check_unheaded_cells(sheet, header, rows, {labels}, reader)
    rows = [row for row in rows if any(row.at(k) != BLANK for k in (labels, *columns))]

    values = np.empty((len(rows), len(columns)))
    for index, column in enumerate(columns):
        values[:, index] = reader.numbers(sheet, rows, column, finite=False)
    if rows and is_called_total(rows[-1].at(labels)) and last_row_adds_up(values):
        reader.warn(sheet.pointer(rows.pop().number, labels), "this row of totals is ignored")
    if columns and is_called_total(header.at(columns[-1])) and last_row_adds_up(values.T):
        reader.warn(sheet.pointer(header.number, columns.pop()), "this column of totals is ignored")
    down = [reader.id(sheet, row, labels) for row in rows]
    across = [sites.site(header.at(k)) or reader.id(sheet, header, k) for k in columns]
    return Grid(
        sheet.pointer(header.number, labels),
        Labels(down, lambda k: sheet.pointer(rows[k].number, labels)),
        Labels(across, lambda k: sheet.pointer(header.number, columns[k])),
        values[: len(rows), : len(columns)],
        lambda row, column: sheet.pointer(rows[row].number, columns[column]),
    )


def _grid_header(sheet: Sheet, sites: SiteHeadings) -> Row:
    """The first row that names most sites, or else the first that is nearly as wide as any."""
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    left = min(row.filled()[0] for row in rows)
    widths = [sum(column > left for column in row.filled()) for row in rows]
    if not max(widths):
        raise invalid(sheet.pointer(rows[0].number, left), "expected a grid with sites across")
    widest = next(row for row, width in zip(rows, widths, strict=True) if 2 * width > max(widths))
    for row in rows:
        names = sites.among(row.cells[left + 1 :])
        # Below the widest row, numbers are more likely costs than the ids of sites.
        is_plausible = row.number <= widest.number or any(isinstance(name, str) for name in names)
        if 2 * len(names) > len(sites.ids) and is_plausible:
            return row
    return widest


def _label_column(header: Row, rows: list[Row], corner: Synonyms, sites: SiteHeadings) -> int:
    """The one headed `object` or the like, at either end, or else the leftmost."""
    filled = header.filled()
    for column in (*filled[:2], filled[-1]):
        if field_named(header.at(column), corner) and sites.site(header.at(column)) is None:
            return column
    return min(row.filled()[0] for row in rows[:HEADER_SEARCH_ROWS])


def _value_columns(
    sheet: Sheet, header: Row, labels: int, sites: SiteHeadings, reader: CellReader
) -> list[int]:
    # Beside a column for every site, another cannot be a site that is misspelt.
    has_all_sites = bool(sites.ids) and sites.among(header.cells) == sites.ids
    labels_are_last = labels == header.filled()[-1]
    columns = []
    for column in (column for column in header.filled() if column != labels):
        name = header.at(column)
        may_be_site = not has_all_sites and (column > labels or labels_are_last)
        if may_be_site or sites.site(name) is not None:
            columns.append(column)
        else:
            message = f"the column {shown(str(name))} is ignored, as it names no site"
            reader.warn(sheet.pointer(header.number, column), message)
    return columns


def _likeness(name: Id) -> str:
    return "".join(str(name).split()).casefold()
