"""The sheets of an `.xlsx` or `.ods` workbook, read by calamine."""

from collections.abc import Collection
from io import BytesIO
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook

from weber.formats.faults import unreadable
from weber.formats.tables.archive import Archive, damage_refused
from weber.formats.tables.ods import CONTENT, Ods
from weber.formats.tables.scan import Extent
from weber.formats.tables.sheet import BLANK, Cell, Sheet, filled_rows
from weber.formats.tables.xlsx import WORKBOOK, Xlsx
from weber.limits import Limits


def open_workbook(archive: Archive, limits: Limits) -> Xlsx | Ods | None:
    """None if the archive is no workbook."""
    with damage_refused("workbook"):
        if WORKBOOK in archive:
            return Xlsx(archive, limits)
        if CONTENT in archive and "mimetype" in archive:
            return Ods(archive, limits)
    if "xl/workbook.bin" in archive or "Index/Document.iwa" in archive:
        raise unreadable("the input is an .xlsb or Numbers workbook; save it as .xlsx")
    return None


def read_sheets(workbook: Xlsx | Ods, names: Collection[str]) -> list[Sheet]:
    """These sheets. Calamine gets a new archive, which holds only what has been scanned."""
    with damage_refused("workbook"):
        parts, extents = workbook.scan(names)
        with ZipFile(packed := BytesIO(), "w") as archive:
            for path, content in parts.items():
                archive.writestr(path, content)
        packed.seek(0)
        with CalamineWorkbook.from_filelike(packed) as book:
            return [_sheet(book.get_sheet_by_name(extent.name), extent) for extent in extents]


def _sheet(worksheet: CalamineSheet, extent: Extent) -> Sheet:
    width = extent.last_column + 1
    rows: dict[int, list[Cell]] = {
        number: [*cells, *[BLANK] * (width - len(cells))]
        for number, cells in enumerate(worksheet.to_python(skip_empty_area=False))
        if cells.count(BLANK) < len(cells)
    }
    for (row, column), cause in extent.unreadable.items():
        if row not in rows:
            rows[row] = [BLANK] * width
        rows[row][column] = cause
    return Sheet(extent.name, list(filled_rows(sorted(rows.items()))), stray=extent.stray)
