"""The table of settings: a name and a value in each row."""

from dataclasses import dataclass, field

from weber.formats.faults import shown
from weber.formats.tables.cells import CellReader
from weber.formats.tables.sheet import Sheet
from weber.formats.tables.vocabulary import (
    SETTINGS,
    TOTAL,
    field_named,
    key,
    listed,
    nearest,
    resource_named,
    words,
)


@dataclass(frozen=True)
class Settings:
    """Values, each with its cell."""

    fields: dict[str, tuple[object, str]] = field(default_factory=dict)  # of the JSON form
    totals: dict[str, tuple[float, str]] = field(default_factory=dict)  # by the resource's name


def read_settings(sheet: Sheet, reader: CellReader) -> Settings:
    settings = Settings()
    firsts: dict[str, str] = {}
    for row in sheet.rows:
        first, *others = row.filled()
        name, column = row.at(first), first + 1
        if not others or key(row.at(column)) in ("value", "values"):
            continue  # a title, the header, or a setting left empty
        setting, resource = field_named(name, SETTINGS), resource_named(name, TOTAL)
        pointer = sheet.pointer(row.number, column)
        if setting is None and resource is None:
            advice = nearest(name, SETTINGS) or f"; the settings are {listed(SETTINGS)}"
            message = f"the setting {shown(str(name))} is ignored{advice}"
            reader.warn(sheet.pointer(row.number, first), message)
        elif column not in others:
            continue  # left empty, beside a comment
        elif (
            earlier := firsts.setdefault(setting or f"{key(resource)} total", pointer)
        ) != pointer:
            reader.fault(pointer, f"the setting {shown(name)} is repeated from {earlier}")
        elif setting is None:
            settings.totals[resource or ""] = reader.number(sheet, row, column), pointer
        elif setting == "max_open_sites":
            settings.fields[setting] = reader.number(sheet, row, column), pointer
        elif setting == "name":
            settings.fields[setting] = reader.text(sheet, row, column), pointer
        else:
            choice = "_".join(words(reader.text(sheet, row, column))).lower()
            settings.fields[setting] = choice, pointer
    return settings
