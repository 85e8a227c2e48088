"""From tables to the JSON form of an instance."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import isnan

from weber.common.text import counted
from weber.errors import Fault
from weber.formats.checks import check_cost_entries, check_size
from weber.formats.faults import invalid
from weber.formats.ids import IdIndex
from weber.formats.tables import matrices, vocabulary
from weber.formats.tables.cells import CellReader
from weber.formats.tables.grids import read_matrix
from weber.formats.tables.labelled import Arranged, Grid, Labels, Pairs
from weber.formats.tables.origins import Origins
from weber.formats.tables.records import Records, read_records
from weber.formats.tables.resources import Column, read_resources
from weber.formats.tables.settings import Settings, read_settings
from weber.formats.tables.sheet import BLANK, Sheet
from weber.formats.tables.vocabulary import Synonyms
from weber.limits import Limits
from weber.problem import Id

_AXES = ("lat", "lon", "x", "y")


class Document:
    """The JSON form of some tables, made in two steps.

    Creating it reads every cell, and leaves the faults with the reader. `complete` then matches
    the matrices' labels with the ids.
    """

    def __init__(self, sheets: Mapping[str, Sheet], reader: CellReader) -> None:
        self.fields: dict[str, object] = {}
        self.origins = Origins()
        self.reader = reader
        self._sheets = sheets

        sites = self._records("sites", vocabulary.SITES, ["id"], vocabulary.CAPACITY)
        objects = self._records("objects", vocabulary.OBJECTS, ["id"], vocabulary.DEMAND)
        self._sites, self._objects = _declared(sites), _declared(objects)
        if sites and self._sites:
            self._read_sites(sites, self._sites.ids)
        self._costs = self._matrix("placement_costs", vocabulary.COSTS)
        self._distances = self._matrix("distances", vocabulary.DISTANCES)
        self._read_edges()
        self._read_fixed_points()
        self._read_allowed_sites()

        settings = read_settings(sheets["settings"], reader) if "settings" in sheets else Settings()
        for field, (value, pointer) in settings.fields.items():
            self.fields[field] = value
            self.origins.add(f"/{field}", pointer)
            if field == "distances" and self._distances:
                reader.fault(pointer, "give either a metric here or a table of distances")
        self._resources = read_resources(sites, objects, settings.totals, reader, self.origins)
        if self._resources:
            self.fields["resources"] = self._resources

    def complete(self, limits: Limits) -> None:
        self.reader.refuse_faults()
        costs, site_labels = self._costs, self._sites
        if isinstance(costs, Grid) and self._has_sites_down(costs):
            costs = costs.transposed()
        if site_labels is None and (table := costs or self._distances):
            site_labels = table.across.distinct()
        object_labels = self._objects or (costs.down.distinct() if costs else None)
        sites = self._index(site_labels, "site", limits.sites)
        objects = self._index(object_labels, "object", limits.objects)
        self._warn_of_idle_capacities(len(objects))
        if costs:
            check_cost_entries(len(objects) * len(sites), limits, costs.corner)
            arranged = matrices.placement_costs(costs, objects, sites, self.reader)
            self._add_matrix("placement_costs", costs.corner, arranged)
        if table := self._distances:
            check_cost_entries(len(sites) ** 2, limits, table.corner)
            self._add_matrix(
                "distances", table.corner, matrices.distances(table, sites, self.reader)
            )

    def _records(
        self, table: str, synonyms: Synonyms, required: Sequence[str], marks: tuple[str, ...] = ()
    ) -> Records | None:
        if table not in self._sheets:
            return None
        records = read_records(self._sheets[table], synonyms, required, self.reader, marks)
        whole = records.sheet.pointer(records.header.number, min(records.columns.values()))
        self.origins.add(f"/{table}", whole, records.pointer)
        return records if records.rows else None

    def _matrix(self, table: str, synonyms: Synonyms) -> Grid | Pairs | None:
        if table not in self._sheets:
            return None
        sites = self._sites.ids if self._sites else []
        return read_matrix(self._sheets[table], synonyms, sites, self.reader)

    def _read_sites(self, sites: Records, ids: list[Id]) -> None:
        points = sites.entries([], _AXES)
        if any(points):
            self.fields["sites"] = [
                point | {"id": name} for name, point in zip(ids, points, strict=True)
            ]
        if (number := sites.columns.get("opening_cost")) is not None:
            column = Column(sites, number, sites.numbers(number))
            costs = [0.0 if isnan(cost) else cost for cost in column.values]
            if any(costs):
                self.fields["opening_costs"] = costs
                self.origins.add("/opening_costs", column.heading, column.pointer)

    def _read_edges(self) -> None:
        if edges := self._records("edges", vocabulary.EDGES, ["from", "to"]):
            self.fields["edges"] = edges.entries(["from", "to"], ["weight", "max_distance"])
            self._warn_of_blank_weights(edges)

    def _read_fixed_points(self) -> None:
        if not (points := self._records("fixed_points", vocabulary.FIXED_POINTS, ["object"])):
            return
        self.fields["fixed_points"] = entries = points.entries(["object"], [*_AXES, "weight"])
        for field, read in (("name", self.reader.text), ("site", self.reader.id)):
            if (column := points.columns.get(field)) is not None:
                for entry, row in zip(entries, points.rows, strict=True):
                    if row.at(column) != BLANK:
                        entry[field] = read(points.sheet, row, column)
        self._warn_of_blank_weights(points)

    def _read_allowed_sites(self) -> None:
        if not (
            rules := self._records("allowed_sites", vocabulary.ALLOWED_SITES, ["object", "site"])
        ):
            return
        rows_of: dict[Id, list[int]] = {}
        for index, name in enumerate(rules.ids("object")):
            rows_of.setdefault(name, []).append(index)
        sites, groups = rules.ids("site"), list(rows_of.values())
        self.fields["allowed_sites"] = [
            {"object": name, "sites": [sites[k] for k in rows]} for name, rows in rows_of.items()
        ]

        def cell_of(entry: int, field: str = "object", nth: int = 0) -> str:
            return rules.pointer(groups[entry][nth], field.removesuffix("s"))

        self.origins.add("/allowed_sites", rules.pointer(0), cell_of)

    def _warn_of_blank_weights(self, records: Records) -> None:
        if (column := records.columns.get("weight")) is None:
            return
        if blanks := [k for k, row in enumerate(records.rows) if row.at(column) == BLANK]:
            message = (
                f"a blank weight is taken as 1, and this table has {counted(len(blanks), 'blank')}"
            )
            self.reader.warn(records.pointer(blanks[0], "weight"), message)

    def _warn_of_idle_capacities(self, objects: int) -> None:
        """Capacities that are all too large to be counts were meant for demands."""
        for index, resource in enumerate(self._resources):
            given = [
                capacity for capacity in resource.get("capacities", ()) if capacity is not None
            ]
            if resource.keys() == {"capacities"} and min(given, default=0) > objects:
                message = (
                    f"each of the {objects:,} objects counts as 1, so these capacities limit "
                    "nothing; give the table 'objects' a column 'demand'"
                )
                self.reader.warnings.append(
                    self.origins.located(Fault(f"/resources/{index}", message))
                )

    def _has_sites_down(self, costs: Grid) -> bool:
        sites = set(self._sites.ids) if self._sites else set()
        return sites.isdisjoint(costs.across.ids) and sites == set(costs.down.ids)

    def _index(self, labels: Labels | None, noun: str, limit: int) -> IdIndex:
        """Declare the objects or the sites."""
        table = f"{noun}s"
        if labels is None or not labels.ids:
            pointer = self._sheets[table].pointer() if table in self._sheets else ""
            ways = f"in a sheet or file named {table!r}, or in a table of costs"
            raise invalid(pointer, f"there are no {table}: list them {ways}")
        check_size(len(labels.ids), limit, table, labels.pointer_of(0))
        if self.fields.setdefault(table, labels.ids) is labels.ids:
            self.origins.add(f"/{table}", labels.pointer_of(0), labels.pointer_of)
        return IdIndex.declared(labels.ids, noun, labels.pointer_of)

    def _add_matrix(self, field: str, corner: str, matrix: Arranged) -> None:
        self.fields[field] = matrix.values
        self.origins.add(f"/{field}", corner, lambda row, column=0: matrix.pointer(row, column))


def _declared(records: Records | None) -> Labels | None:
    return Labels(records.ids("id"), partial(records.pointer, field="id")) if records else None
