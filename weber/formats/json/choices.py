"""What each object of a JSON instance chooses among."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from weber.common.arrays import Floats, Ints
from weber.errors import Fault
from weber.formats.faults import expected, invalid, refuse_any
from weber.formats.ids import IdIndex
from weber.formats.json.cells import Cells
from weber.formats.json.frames import as_numbers
from weber.formats.json.labels import in_order, is_labelled, is_list, labelled, step_to
from weber.formats.json.matrices import Layout, read_matrix

POINTER = "/placement_costs"


@dataclass(frozen=True)
class Choices:
    """Every object has all the sites or, without `sites`, its own choices numbered from 0."""

    objects: IdIndex
    sites: IdIndex
    sizes: Ints  # by object

    @classmethod
    def among(cls, objects: IdIndex, sites: IdIndex) -> Self:
        return cls(objects, sites, np.broadcast_to(len(sites), len(objects)))

    @classmethod
    def numbered(cls, objects: IdIndex, costs: Any) -> Self:
        """As many for each object as its row of the placement costs has numbers."""
        costs = as_numbers(costs)
        rows = in_order(labelled(costs), objects, POINTER) if is_labelled(costs) else costs
        wanted = f"a row for each of the {len(objects):,} objects"
        if not is_list(rows):
            raise invalid(POINTER, expected(f"a list with {wanted}", rows))
        if len(rows) != len(objects):
            raise invalid(POINTER, f"expected {wanted}, not {len(rows):,} rows")
        sizes = np.fromiter(map(_size, rows), np.int64, len(rows))
        refuse_any(
            Fault(POINTER + step_to(rows, objects, k), "an object needs at least one choice")
            for k in np.flatnonzero(sizes == 0).tolist()
        )
        return cls(objects, IdIndex(range(sizes.max()), "choice"), sizes)

    def of(self, position: int) -> IdIndex:
        """The choices of the object at this position."""
        size = self.sizes[position]
        return self.sites if size == len(self.sites) else IdIndex(range(size), self.sites.noun)

    def read(self, matrix: Any, pointer: str, cells: Cells) -> Floats:
        """A number for each choice of each object."""
        matrix = as_numbers(matrix, self.sites)
        if self._is_by_site(matrix):
            layout = Layout(pointer, self.sites, lambda _: self.objects)
            widths = np.full(len(self.sites), len(self.objects))
            return read_matrix(matrix, widths, layout, cells).reshape(len(self.sites), -1).T.ravel()
        return read_matrix(matrix, self.sizes, Layout(pointer, self.objects, self.of), cells)

    def _is_by_site(self, matrix: Any) -> bool:
        """Whether the outer labels are plainly sites, as pandas writes a frame by default."""
        if not is_labelled(matrix) or (self.sizes != len(self.sites)).any():
            return False
        given = labelled(matrix)
        are_sites = not given.is_numbering and self.sites.has_any(given.labels)
        return are_sites and not self.objects.has_any(given.labels)


def _size(row: Any) -> int:
    row = as_numbers(row)
    if is_list(row):
        return len(row)
    return len(labelled(row).labels) if is_labelled(row) else 1
