"""Matrices by label: a grid with labels down and across, or a row for each pair."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.errors import Fault
from weber.formats.faults import PointerOf, invalid, refuse_any, shown
from weber.formats.ids import IdIndex
from weber.formats.tables.cells import CellReader, as_id
from weber.formats.tables.records import check_unheaded_cells, find_header, read_records
from weber.formats.tables.sheet import BLANK, HEADER_SEARCH_ROWS, Row, Sheet
from weber.formats.tables.vocabulary import Synonyms, field_named, key
from weber.problem import Id

_TOTALS = ("total", "totals", "sum", "grandtotal")


@dataclass(frozen=True)
class Labels:
    """Ids as a table gives them, and the cell of each."""

    ids: list[Id]
    pointer_of: PointerOf

    def distinct(self) -> "Labels":
        firsts: dict[Id, int] = {}
        for index, name in enumerate(self.ids):
            firsts.setdefault(name, index)
        indices = list(firsts.values())
        return Labels(list(firsts), lambda k: self.pointer_of(indices[k]))


@dataclass(frozen=True)
class Arranged:
    """A matrix in the order of the declared ids."""

    values: Floats  # NaN where the table gives nothing
    pointer: Callable[[int, int], str]  # where an entry stands, or else the table's corner


@dataclass(frozen=True)
class Pairs:
    """A matrix as a list: the k-th value belongs to the k-th labels."""

    corner: str
    down: Labels
    across: Labels
    values: Floats
    pointer_of: PointerOf

    def arranged(self, rows: IdIndex, columns: IdIndex) -> Arranged:
        places = rows.positions(self.down.ids, self.down.pointer_of) * len(columns)
        places += columns.positions(self.across.ids, self.across.pointer_of)
        record_at: dict[int, int] = {}
        refuse_any(
            Fault(self.pointer_of(k), f"this pair is repeated from {self.pointer_of(first)}")
            for k, place in enumerate(places.tolist())
            if (first := record_at.setdefault(place, k)) != k
        )
        values = np.full((len(rows), len(columns)), np.nan)
        values.flat[places] = self.values

        def pointer(row: int, column: int) -> str:
            record = record_at.get(row * len(columns) + column)
            return self.corner if record is None else self.pointer_of(record)

        return Arranged(values, pointer)


@dataclass(frozen=True)
class Grid:
    """A matrix as it stands in a sheet."""

    corner: str
    down: Labels
    across: Labels
    values: Floats
    pointer: Callable[[int, int], str]

    def transposed(self) -> "Grid":
        return replace(
            self,
            down=self.across,
            across=self.down,
            values=self.values.T,
            pointer=lambda row, column: self.pointer(column, row),
        )

    def arranged(self, rows: IdIndex, columns: IdIndex) -> Arranged:
        down, across = _positions(self.down, rows), _positions(self.across, columns)
        values = np.full((len(rows), len(columns)), np.nan)
        values[np.ix_(down, across)] = self.values

        def pointer(row: int, column: int) -> str:
            if row in down and column in across:
                return self.pointer(int((down == row).argmax()), int((across == column).argmax()))
            return self.corner

        return Arranged(values, pointer)


def read_matrix(
    sheet: Sheet, synonyms: Synonyms, sites: Sequence[Id], reader: CellReader
) -> Pairs | Grid:
    """`synonyms` names the three columns of a list. `sites` are those declared, if any are."""
    down, across, value = synonyms
    if find_header(sheet, synonyms, (down, across, value)) is None:
        return _read_grid(sheet, {down: synonyms[down]}, set(sites), reader)
    records = read_records(sheet, synonyms, (down, across, value), reader)
    return Pairs(
        sheet.pointer(records.header.number, records.columns[down]),
        Labels(records.ids(down), partial(records.pointer, field=down)),
        Labels(records.ids(across), partial(records.pointer, field=across)),
        np.array(records.numbers(records.columns[value], finite=False), np.float64),
        partial(records.pointer, field=value),
    )


def _read_grid(sheet: Sheet, corner: Synonyms, sites: set[Id], reader: CellReader) -> Grid:
    header = _grid_header(sheet, sites)
    rows = [row for row in sheet.rows if row.number > header.number]
    if not rows:
        raise invalid(sheet.pointer(header.number), "expected rows under this header")
    named = (k for k in header.filled()[:2] if field_named(header.at(k), corner))
    leftmost = min(row.filled()[0] for row in rows[:HEADER_SEARCH_ROWS])
    labels = next((k for k in named if header.at(k) not in sites), leftmost)
    columns = [column for column in header.filled() if column > labels]

    # Beside a column for every site, another cannot be a site that is misspelt.
    has_all_sites = bool(sites) and sites <= _ids_in(header)
    for column in columns.copy():
        name = header.at(column)
        if not _ids_in(Row(0, [name])) & sites and (has_all_sites or key(name) in _TOTALS):
            columns.remove(column)
            message = f"the column {shown(str(name))} is ignored, as it names no site"
            reader.warn(sheet.pointer(header.number, column), message)
    check_unheaded_cells(sheet, header, rows, {labels}, reader)
    rows = [row for row in rows if any(row.at(k) != BLANK for k in (labels, *columns))]
    if len(rows) > 1 and key(rows[-1].at(labels)) in _TOTALS:
        reader.warn(sheet.pointer(rows.pop().number, labels), "this row of totals is ignored")

    across = [reader.id(sheet, header, column) for column in columns]
    down = [reader.id(sheet, row, labels) for row in rows]
    values = np.empty((len(rows), len(columns)))
    for line, row in zip(values, rows, strict=True):
        line[:] = [reader.number(sheet, row, column, finite=False) for column in columns]
    return Grid(
        sheet.pointer(header.number, labels),
        Labels(down, lambda k: sheet.pointer(rows[k].number, labels)),
        Labels(across, lambda k: sheet.pointer(header.number, columns[k])),
        values,
        lambda row, column: sheet.pointer(rows[row].number, columns[column]),
    )


def _grid_header(sheet: Sheet, sites: set[Id]) -> Row:
    """The first row that names most sites, or else the first that is nearly as wide as any."""
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    left = min(row.filled()[0] for row in rows)
    beyond_labels = [Row(row.number, row.cells[left + 1 :]) for row in rows]
    widths = [len(row.filled()) for row in beyond_labels]
    if not max(widths):
        raise invalid(sheet.pointer(rows[0].number, left), "expected a grid with sites across")
    widest = next(row for row, width in zip(rows, widths, strict=True) if 2 * width > max(widths))
    for row, cells in zip(rows, beyond_labels, strict=True):
        names = _ids_in(cells) & sites
        # Below the widest row, numbers are more likely costs than the ids of sites.
        is_plausible = row.number <= widest.number or any(isinstance(name, str) for name in names)
        if 2 * len(names) > len(sites) and is_plausible:
            return row
    return widest


def _ids_in(row: Row) -> set[Id]:
    ids = set()
    for cell in row.cells:
        with suppress(ValueError):
            ids.add(as_id(cell))
    return ids


def _positions(labels: Labels, index: IdIndex) -> Ints:
    return index.distinct_positions(labels.ids, labels.pointer_of, "a grid has each once")
