"""A placement that a caller brings as a table, such as an edited report."""

import json
from collections.abc import Sequence
from functools import partial

from weber.common.text import printable
from weber.errors import InvalidInstance
from weber.formats.decoding import unpacked
from weber.formats.faults import invalid
from weber.formats.placement import read_placement, site_positions
from weber.formats.tables.archive import Archive
from weber.formats.tables.cells import CellReader
from weber.formats.tables.csv_files import read_csv
from weber.formats.tables.numerals import Notation
from weber.formats.tables.origins import Origins
from weber.formats.tables.records import read_records
from weber.formats.tables.sheet import Sheet, tidied
from weber.formats.tables.vocabulary import PLACEMENT, key
from weber.formats.tables.workbook import open_workbook, read_sheets
from weber.limits import DEFAULT_LIMITS, Limits
from weber.problem import Id, Problem
from weber.result import Assignment


def read_any_placement(
    data: bytes, problem: Problem, name: str, limits: Limits = DEFAULT_LIMITS
) -> list[Assignment]:
    """A placement as JSON or as a table, whichever the bytes are."""
    data = unpacked(data, limits)
    start = data[:1024].decode(json.detect_encoding(data), "ignore").lstrip("\ufeff \t\r\n")
    if not start or start.startswith(("{", "[")):
        return read_placement(data, limits=limits)
    return read_placement_table(data, problem, name, limits)


def read_placement_table(
    data: bytes, problem: Problem, name: str, limits: Limits = DEFAULT_LIMITS
) -> list[Assignment]:
    """The columns `object` and `site` of a CSV file, or of a workbook's sheet `Placement`.

    `name` is the CSV file's, for the faults. They name cells, and cover all that `evaluate` checks.
    """
    sheet = _sheet(data, limits) if data.startswith(b"PK\x03\x04") else read_csv(name, data, limits)
    reader = CellReader(Notation())
    records = read_records(sheet, PLACEMENT, list(PLACEMENT), reader)
    objects = map(partial(_declared, _spellings(problem.object_ids)), records.ids("object"))
    sites = map(partial(_declared, _spellings(problem.site_ids)), records.ids("site"))
    placement = [Assignment(object=k, site=site) for k, site in zip(objects, sites, strict=True)]
    reader.refuse_faults()
    try:
        site_positions(problem, placement)
    except InvalidInstance as error:
        origins = Origins()
        origins.add("/placement", sheet.pointer(records.header.number), records.pointer)
        raise InvalidInstance(map(origins.located, error.errors)) from None
    return placement


def _sheet(data: bytes, limits: Limits) -> Sheet:
    archive = Archive(data, limits)
    archive.check_size()
    if workbook := open_workbook(archive, limits):
        names = workbook.sheet_names
        if chosen := [name for name in names if key(name) == "placement" or len(names) == 1]:
            return read_sheets(workbook, chosen[:1])[0]
    raise invalid("", "expected a workbook with a sheet named 'Placement'")


def _spellings(ids: Sequence[Id]) -> dict[str, Id]:
    """The ids by how they come back from a report, which escapes some and guards formulas."""
    texts = [name for name in ids if isinstance(name, str)]
    guarded = {tidied(printable(f"'{name}")): name for name in texts}
    spelt = {printable(tidied(name)): name for name in texts}
    return {**guarded, **spelt, **{name: name for name in texts}}


def _declared(spellings: dict[str, Id], name: Id) -> Id:
    return spellings.get(str(name), spellings.get(printable(name), name))
