"""Resources, from the sites' columns of capacities and the objects' columns of demands."""

from dataclasses import dataclass
from math import isfinite, isnan
from typing import Any

from weber.formats.faults import shown
from weber.formats.tables.cells import CellReader
from weber.formats.tables.origins import Origins
from weber.formats.tables.records import Records
from weber.formats.tables.vocabulary import key


@dataclass(frozen=True)
class Column:
    """The numbers in one column of a table, with NaN for an empty cell."""

    records: Records
    column: int
    values: list[float]

    def pointer(self, index: int) -> str:
        return self.records.sheet.pointer(self.records.rows[index].number, self.column)

    @property
    def heading(self) -> str:
        return self.records.sheet.pointer(self.records.header.number, self.column)


def read_resources(
    sites: Records | None,
    objects: Records | None,
    totals: dict[str, tuple[float, str]],
    reader: CellReader,
    origins: Origins,
) -> list[dict[str, Any]]:
    """The `resources` of the JSON form."""
    given = [*(sites.resources if sites else ()), *(objects.resources if objects else ()), *totals]
    names = {key(name): name for name in reversed(given)}
    # With one resource, "capacity" and "memory demand" can only belong together.
    only = next(iter(names.keys() - {""})) if len(names.keys() - {""}) == 1 else ""
    for table in (sites.resources if sites else {}, objects.resources if objects else {}, totals):
        only = only if len(table) <= 1 else ""
    capacities, demands = _columns(sites, only, finite=False), _columns(objects, only, finite=True)
    budgets = {key(name) or only: total for name, total in totals.items()}

    resources: list[dict[str, Any]] = []
    for which in dict.fromkeys([*capacities, *budgets]):
        pointer = f"/resources/{len(resources)}"
        resource: dict[str, Any] = {"name": names[which]} if which else {}
        heading = capacities[which].heading if which in capacities else budgets[which][1]
        origins.add(pointer, heading)
        if column := capacities.get(which):
            resource["capacities"] = [value if isfinite(value) else None for value in column.values]
            origins.add(f"{pointer}/capacities", column.heading, column.pointer)
        if which in budgets:
            resource["total"] = budgets[which][0]
            origins.add(f"{pointer}/total", budgets[which][1])
        if column := demands.get(which):
            resource["demands"] = column.values
            origins.add(f"{pointer}/demands", column.heading, column.pointer)
            for index in (k for k, value in enumerate(column.values) if isnan(value)):
                reader.fault(column.pointer(index), "expected a demand; write 0 if there is none")
        elif which or demands:
            wanted = shown(f"{names[which]} demand".strip())
            reader.warn(heading, f"each object counts as 1, as the objects have no column {wanted}")
        resources.append(resource)
    for which in (which for which in demands if which not in capacities and which not in budgets):
        wanted = shown(f"{names[which]} capacity".strip())
        message = f"these demands limit nothing, as the sites have no column {wanted}"
        reader.warn(demands[which].heading, message)
    return resources


def _columns(records: Records | None, unnamed: str, *, finite: bool) -> dict[str, Column]:
    if records is None:
        return {}
    return {
        key(name) or unnamed: Column(records, column, records.numbers(column, finite=finite))
        for name, column in records.resources.items()
    }
