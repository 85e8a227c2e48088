"""Tables with a header of column names and a record in each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from weber.formats.faults import invalid, shown
from weber.formats.tables.cells import CellReader
from weber.formats.tables.sheet import BLANK, HEADER_SEARCH_ROWS, Row, Sheet
from weber.formats.tables.totals import is_called_total, last_row_adds_up
from weber.formats.tables.vocabulary import (
    Synonyms,
    field_named,
    key,
    listed,
    nearest,
    resource_named,
)
from weber.problem import Id


@dataclass(frozen=True)
class Records:
    """The rows under a header, and the column of each field that the header names."""

    sheet: Sheet
    header: Row
    rows: list[Row]
    columns: dict[str, int]
    resources: dict[str, int]  # by the resource's name, which is empty if it has none
    reader: CellReader

    def pointer(self, index: int, field: str = "") -> str:
        """A record's cell for a field, or its first cell."""
        column = self.columns.get(field, min(self.columns.values()))
        return self.sheet.pointer(self.rows[index].number, column)

    def ids(self, field: str) -> list[Id]:
        return [self.reader.id(self.sheet, row, self.columns[field]) for row in self.rows]

    def numbers(self, column: int, *, is_small: bool = False, finite: bool = True) -> list[float]:
        """NaN for an empty cell."""
        return self.reader.numbers(self.sheet, self.rows, column, is_small=is_small, finite=finite)

    def entries(self, ids: Sequence[str], numbers: Sequence[str]) -> list[dict[str, object]]:
        """The records in the JSON form, each without the numbers that it leaves empty."""
        entries: list[dict[str, object]] = [{} for _ in self.rows]
        for field in ids:
            for entry, name in zip(entries, self.ids(field), strict=True):
                entry[field] = name
        for field in filter(self.columns.__contains__, numbers):
            values = self.numbers(self.columns[field], is_small=field in ("lat", "lon"))
            for entry, value in zip(entries, values, strict=True):
                if not isnan(value):
                    entry[field] = value
        return entries


def find_header(sheet: Sheet, synonyms: Synonyms, required: Sequence[str]) -> Row | None:
    """The first of the rows that name the most fields, the required ones among them."""

    def merit(row: Row) -> tuple[int, bool]:
        # A title may be the table's name, which is also the last name for its ids.
        is_title = len(row.filled()) == 1 and key(row.at(row.filled()[0])) == key(sheet.name)
        return len(fields[row.number]), not is_title

    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    fields = {row.number: _fields(row, synonyms) for row in rows}
    headers = [row for row in rows if fields[row.number] >= set(required)]
    return max(headers, key=merit, default=None)


def read_records(
    sheet: Sheet,
    synonyms: Synonyms,
    required: Sequence[str],
    reader: CellReader,
    resource_marks: tuple[str, ...] = (),
) -> Records:
    """`resource_marks` are the words that make a column one of a resource."""
    header = find_header(sheet, synonyms, required)
    if header is None:
        raise _no_header(sheet, synonyms, required)
    columns, resources = _columns(sheet, header, synonyms, resource_marks, reader)
    used = {*columns.values(), *resources.values()}
    below = [row for row in sheet.rows if row.number > header.number]
    check_unheaded_cells(sheet, header, below, used, reader)
    for column in sorted(set(header.filled()) - used):
        name = header.at(column)
        known = {**synonyms, **{mark: (mark,) for mark in resource_marks[:1]}}
        advice = nearest(name, known) or f"; this table's columns are {listed(known)}"
        if (field := field_named(name, synonyms)) is not None:
            advice = f", as {shown(header.at(columns[field]))} gives the {field}"
        message = f"the column {shown(str(name))} is ignored{advice}"
        reader.warn(sheet.pointer(header.number, column), message)
    rows = [row for row in below if any(row.at(column) != BLANK for column in used)]
    if rows and _ends_in_totals(sheet, rows, used, reader):
        totals = rows.pop()
        reader.warn(
            sheet.pointer(totals.number, totals.filled()[0]), "this row of totals is ignored"
        )
    if not rows:
        reader.warn(sheet.pointer(header.number), "this table has no rows under its header")
    return Records(sheet, header, rows, columns, resources, reader)


def check_unheaded_cells(
    sheet: Sheet, header: Row, rows: list[Row], used: set[int], reader: CellReader
) -> None:
    """Warn of each column without a name, and refuse a CSV line that is longer than the header."""
    unheaded = {column for column, cell in enumerate(header.cells) if cell == BLANK} - used
    for row in rows:
        for column in sorted(column for column in unheaded if row.at(column) != BLANK):
            unheaded.remove(column)
            reader.warn(
                sheet.pointer(row.number, column), "this column has no name, and is ignored"
            )
        if len(row.cells) > len(header.cells) and (last := row.filled()[-1]) >= len(header.cells):
            cause = f"a {sheet.separator!r} within a number or a name needs quotation marks"
            message = f"this row has more cells than the header; {cause}"
            reader.fault(sheet.pointer(row.number, last), message)


def _ends_in_totals(sheet: Sheet, rows: list[Row], used: set[int], reader: CellReader) -> bool:
    label, *others = rows[-1].filled()
    if not is_called_total(rows[-1].at(label)):
        return False
    trial = reader.on_trial()
    columns = [trial.numbers(sheet, rows, column) for column in others if column in used]
    return bool(columns) and not trial.faults and last_row_adds_up(np.array(columns).T)


def _fields(row: Row, synonyms: Synonyms) -> set[str]:
    return {field for column in row.filled() if (field := field_named(row.at(column), synonyms))}


def _columns(
    sheet: Sheet, header: Row, synonyms: Synonyms, marks: tuple[str, ...], reader: CellReader
) -> tuple[dict[str, int], dict[str, int]]:
    """The column of each field, and of each resource."""
    by_key: dict[str, int] = {}
    resources: dict[str, int] = {}
    for column in header.filled():
        name = header.at(column)
        resource = resource_named(name, marks)
        if resource is not None:
            first = by_key.setdefault(key(resource) + marks[0], column)
            resources[resource] = column
        elif field_named(name, synonyms):
            first = by_key.setdefault(key(name), column)
        else:
            continue
        if first != column:
            message = f"the column {shown(name)} repeats {sheet.pointer(header.number, first)}"
            reader.fault(sheet.pointer(header.number, column), message)
    columns = {
        field: by_key[found]
        for field, keys in synonyms.items()
        if (found := next(filter(by_key.__contains__, keys), None))
    }
    return columns, resources


def _no_header(sheet: Sheet, synonyms: Synonyms, required: Sequence[str]) -> Exception:
    rows = sheet.rows[:HEADER_SEARCH_ROWS] or [Row(0, [])]
    likeliest = max(rows, key=lambda row: (len(_fields(row, synonyms)), len(row.filled())))
    missing = [field for field in required if field not in _fields(likeliest, synonyms)]
    pointer = sheet.pointer(likeliest.number, min(likeliest.filled(), default=0))
    message = f"expected a header row that names the columns, but none names {listed(missing)}"
    return invalid(pointer, f"{message}; this table's columns are {listed(synonyms)}")
