"""From cells to ids, numbers and texts, with a fault that names the cell where that fails."""

import re
from datetime import date, time, timedelta
from math import inf, nan

from weber.errors import MAX_FAULTS, Fault
from weber.formats.faults import refuse_any
from weber.formats.tables.numerals import Notation, may_be_thousands
from weber.formats.tables.scan import failed_formula
from weber.formats.tables.sheet import BLANK, Cell, Row, Sheet, Unreadable
from weber.problem import Id

LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_ERROR = re.compile(
    r"#(N/A|N/D|NV|N/B|(REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|ERROR|WERT|BEZUG|ZAHL|VALEUR)!|NAME\?)"
    r"|Err:5\d\d"
)


class CellReader:
    """Reads cells, and gathers the faults and warnings of one reading of an input.

    A faulty cell gives a stand-in, so that one refusal can list several. Call `refuse_faults`
    before relying on what was read.
    """

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []

    def fault(self, pointer: str, message: str) -> None:
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(Fault(pointer, message))

    def warn(self, pointer: str, message: str) -> None:
        self.warnings.append(Fault(pointer, message))

    def refuse_faults(self) -> None:
        refuse_any(self.faults)

    def id(self, sheet: Sheet, row: Row, column: int) -> Id:
        try:
            return as_id(row.at(column))
        except ValueError as error:
            self.fault(sheet.pointer(row.number, column), str(error))
            return ""

    def text(self, sheet: Sheet, row: Row, column: int) -> str:
        cell = row.at(column)
        return str(cell if isinstance(cell, date | time) else self.id(sheet, row, column))

    def number(
        self, sheet: Sheet, row: Row, column: int, *, is_small: bool = False, finite: bool = True
    ) -> float:
        """NaN for an empty cell. A number that `is_small` has no thousands."""
        cell = row.at(column)
        if type(cell) is float:
            return cell
        if cell == BLANK:
            return nan
        try:
            _check_has_value(cell)
            if isinstance(cell, str):
                cell = self._notation.read(cell, sheet, is_small=is_small)
            if isinstance(cell, bool | date | time | timedelta | Unreadable):
                raise ValueError(f"expected a number, not {_changed(cell)}")
            if cell == -inf or (finite and cell == inf):
                raise ValueError("expected a finite number")
        except ValueError as error:
            self.fault(sheet.pointer(row.number, column), str(error))
            return 0.0
        return float(cell)

    def numbers(
        self,
        sheet: Sheet,
        rows: list[Row],
        column: int,
        *,
        is_small: bool = False,
        finite: bool = True,
    ) -> list[float]:
        """A column's numbers, with a warning if one of them looks out of place."""
        values = [self.number(sheet, row, column, is_small=is_small, finite=finite) for row in rows]
        k = None if is_small else may_be_thousands([row.at(column) for row in rows])
        if k is not None and abs(values[k]) < 1000:
            text = str(rows[k].at(column))
            message = (
                f"{text!r} is read as {values[k]:g}; write {text.replace('.', '')} for thousands"
            )
            self.warn(sheet.pointer(rows[k].number, column), message)
        return values

    def on_trial(self) -> "CellReader":
        """A reader like this one, whose faults and warnings count for nothing."""
        return CellReader(self._notation)


def as_id(cell: Cell) -> Id:
    """A whole number is an integer, stored as text or not. Raises ValueError with the cause."""
    _check_has_value(cell)
    if cell == BLANK:
        raise ValueError("expected an id, but the cell is empty")
    if isinstance(cell, str):
        return int(cell) if _INTEGER.fullmatch(cell) else cell
    advice = "format the column as text, and type the id again"
    if isinstance(cell, bool | date | time | timedelta | Unreadable):
        raise ValueError(f"this id has become {_changed(cell)}: {advice}")
    if not abs(cell) < LARGEST_EXACT:
        raise ValueError(f"this id has become the number {cell:g}, and lost digits: {advice}")
    return int(cell) if cell == int(cell) else str(cell)


def _check_has_value(cell: Cell) -> None:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and _ERROR.fullmatch(cell):  # as a CSV file saves an error
        raise ValueError(failed_formula(cell).cause)


def _changed(cell: Cell) -> str:
    if isinstance(cell, bool):
        return f"the truth value {str(cell).upper()}"
    return f"the {'date' if isinstance(cell, date) else 'time'} {cell}"
