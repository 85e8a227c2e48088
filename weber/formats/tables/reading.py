"""From a workbook, an archive or a folder to a Problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

from weber.errors import Fault, InvalidInstance
from weber.formats.checks import check_bytes, check_totals
from weber.formats.faults import invalid, shown, unreadable
from weber.formats.json.reader import read_document
from weber.formats.tables.archive import Archive
from weber.formats.tables.cells import CellReader
from weber.formats.tables.csv_files import is_csv, is_litter, read_csv, sheet_name
from weber.formats.tables.document import Document
from weber.formats.tables.numerals import Notation
from weber.formats.tables.sheet import Sheet, cell_pointer
from weber.formats.tables.vocabulary import (
    CAPACITY,
    DEMAND,
    SITES,
    TABLES,
    field_named,
    listed,
    nearest,
    resource_named,
)
from weber.formats.tables.workbook import open_workbook, read_sheets
from weber.limits import Limits
from weber.problem import Problem

MOST_WARNINGS = 50
NAMES_SHOWN = 5

Tables = tuple[dict[str, Sheet], list[Fault]]
"""The sheet of each table that is given, and warnings about the other sheets."""


def read_tables(source: bytes | Path, limits: Limits) -> Problem:
    """Read a zip archive, which a workbook also is, or a folder of CSV files."""
    sheets, warnings = _folder(source, limits) if isinstance(source, Path) else _zip(source, limits)
    for sheet in sheets.values():
        warnings += sheet.warnings()
    sheets = {table: sheet for table, sheet in sheets.items() if sheet.rows}

    notation = Notation()
    document = Document(sheets, CellReader(notation))
    if notation.knows_better():
        document = Document(sheets, CellReader(notation))
    document.complete(limits)
    try:
        problem = read_document(document.fields, limits)
        check_totals(problem)
    except InvalidInstance as error:
        raise type(error)(map(document.origins.located, error.errors)) from None
    warnings = [
        *map(document.origins.located, problem.warnings),
        *document.reader.warnings,
        *warnings,
    ]
    return replace(problem, warnings=tuple(warnings[:MOST_WARNINGS]))


def table_files(folder: Path) -> list[Path]:
    """The files of a folder that `read_tables` would read."""
    files = [path for path in folder.iterdir() if is_csv(path.name) and not is_litter(path.name)]
    return list(compress(files, _tables_of_files([path.stem for path in files])))


def _zip(data: bytes, limits: Limits) -> Tables:
    archive = Archive(data, limits)
    archive.check_size()
    workbook = open_workbook(archive, limits)
    if workbook is None:
        return _csv_files(archive.names, archive.read, "zip archive", limits)
    names = workbook.sheet_names
    chosen, warnings = _choose(names, names, "sheet", "workbook")
    sheets = read_sheets(workbook, [names[k] for k in chosen.values()])
    return dict(zip(chosen, sheets, strict=True)), warnings


def _folder(folder: Path, limits: Limits) -> Tables:
    unread = limits.body_bytes

    def read(name: str) -> bytes:
        nonlocal unread
        unread -= (folder / name).stat().st_size
        check_bytes(limits.body_bytes - unread, limits)
        return (folder / name).read_bytes()

    names = sorted(path.name for path in folder.iterdir() if path.is_file())
    return _csv_files(names, read, "folder", limits)


def _csv_files(
    paths: list[str], read: Callable[[str], bytes], holder: str, limits: Limits
) -> Tables:
    paths = [path for path in paths if not is_litter(path)]
    files = list(filter(is_csv, paths))
    if not files:
        found = f"it holds {_some(paths)}" if paths else "it is empty"
        raise unreadable(
            f"this {holder} is no workbook or .npz file, and has no CSV files: {found}"
        )
    names = list(map(sheet_name, files))
    chosen, warnings = _choose(names, files, "file", holder)
    others = (path for path in paths if not is_csv(path))
    warnings += (
        Fault(cell_pointer(path), "this file is ignored: it is not CSV") for path in others
    )
    return {
        table: read_csv(names[k], read(files[k]), limits) for table, k in chosen.items()
    }, warnings


def _choose(
    names: Sequence[str], full_names: Sequence[str], noun: str, holder: str
) -> tuple[dict[str, int], list[Fault]]:
    """Which of the names is each table's, and a warning for each of the others."""
    tables = _tables_of_files(names) if noun == "file" else [field_named(n, TABLES) for n in names]
    chosen: dict[str, int] = {}
    warnings: list[Fault] = []
    for index, (name, table) in enumerate(zip(names, tables, strict=True)):
        if table is None:
            advice = _advice(name) if len(warnings) < MOST_WARNINGS else ""
            message = f"the {noun} {shown(full_names[index])} is ignored{advice}"
            warnings.append(Fault(cell_pointer(name), message))
        elif (first := chosen.setdefault(table, index)) != index:
            both = f"{shown(full_names[first])} and {shown(full_names[index])}"
            raise invalid(cell_pointer(name), f"{both} both give the {table}; rename or remove one")
    if not chosen:
        raise unreadable(
            f"no {noun} of this {holder} is named after a table: it has {_some(full_names)}, and "
            f"the tables are {listed(TABLES)}"
        )
    return chosen, warnings


def _advice(name: str) -> str:
    """Where what an unknown sheet holds may belong."""
    if resource_named(name, CAPACITY) is not None or field_named(name, SITES) == "opening_cost":
        return "; capacities and opening costs are columns of the table 'sites'"
    if resource_named(name, DEMAND) is not None:
        return "; demands are a column of the table 'objects'"
    return nearest(name, TABLES)


def _tables_of_files(names: Sequence[str]) -> list[str | None]:
    tables = [field_named(name, TABLES) for name in names]
    if any(tables):
        return tables
    # Spreadsheets export "plan - Sites.csv", "plan-Sites.csv" or "Sites-Table 1.csv".
    ends = (name.removesuffix("-Table 1").rpartition("-")[2] for name in names)
    return [field_named(name, TABLES) for name in ends]


def _some(names: Sequence[str]) -> str:
    rest = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(map(shown, names[:NAMES_SHOWN])) + rest
