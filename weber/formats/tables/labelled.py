"""Matrices by label, and their arrangement in the order of the declared ids."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.errors import Fault
from weber.formats.faults import PointerOf, refuse_any
from weber.formats.ids import IdIndex
from weber.problem import Id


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


def _positions(labels: Labels, index: IdIndex) -> Ints:
    return index.distinct_positions(labels.ids, labels.pointer_of, "a grid has each once")
