"""A sheet of cells, whatever file it came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import NamedTuple
from unicodedata import normalize

from weber.common.text import printable, shortened
from weber.errors import Fault
from weber.formats.faults import SHOWN_LENGTH

STRAY_GAP = 1000  # a cell beyond this many empty rows or columns is no part of the table
HEADER_SEARCH_ROWS = 30

_SPACES = " \t\r\n\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Unreadable:
    """A cell that is not empty and yet has no value, such as a formula that failed."""

    cause: str


Cell = str | float | bool | date | time | timedelta | Unreadable
BLANK = ""


class Row(NamedTuple):
    """A row that is not empty. Rows and columns are numbered from 0."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else BLANK

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != BLANK]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet or a CSV file."""

    name: str
    rows: list[Row] = field(default_factory=list)
    separator: str | None = None  # of a CSV file
    stray: tuple[int, int] | None = None  # the first cell left out for lying beyond STRAY_GAP

    def pointer(self, row: int = 0, column: int = 0) -> str:
        return cell_pointer(self.name, row, column)

    def warnings(self) -> Iterator[Fault]:
        if not self.rows:
            yield Fault(self.pointer(), "this table is empty")
        if self.stray:
            gap = f"over {STRAY_GAP:,} empty rows or columns lie between it and the table"
            yield Fault(self.pointer(*self.stray), f"this cell and any beyond are ignored: {gap}")


def cell_pointer(sheet: str, row: int = 0, column: int = 0) -> str:
    """Such as `Costs!C7`."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{shortened(printable(sheet), SHOWN_LENGTH)}!{letters}{row + 1}"


def filled_rows(rows: Iterable[tuple[int, Sequence[Cell]]]) -> Iterator[Row]:
    """The numbered rows that hold anything, with their texts tidied."""
    for number, cells in rows:
        if cells.count(BLANK) < len(cells):
            bare = [tidied(cell) if isinstance(cell, str) else cell for cell in cells]
            if bare.count(BLANK) < len(bare):
                yield Row(number, bare)


def tidied(text: str) -> str:
    """Without what cannot be seen in a cell: outer spaces, and how a space or accent is encoded."""
    text = text.strip(_SPACES)
    return text if text.isascii() else normalize("NFC", text).replace("\xa0", " ")
