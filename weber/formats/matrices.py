"""Nested lists of costs into NumPy, with no Python-level step for each number."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import inf
from types import NoneType
from typing import Any

import numpy as np

from weber.common.arrays import Floats
from weber.common.text import counted
from weber.errors import Fault, InvalidInstance
from weber.formats.faults import PointerOf, expected
from weber.formats.geometry import row_blocks

_CELLS = (int, float, str, NoneType, np.integer, np.floating)


def read_matrix(matrix: object, out: Floats, pointer: str, row_noun: str = "site") -> None:
    read_matrices([matrix], out[np.newaxis], lambda _: pointer, row_noun)


def read_matrices(
    matrices: Sequence[Any], out: Floats, pointer_of: PointerOf, row_noun: str = "site"
) -> None:
    """Fill `out[k]` from `matrices[k]`, which has a column a site. Null becomes infinity."""
    _, height, width = out.shape
    rows = list(chain.from_iterable(matrices)) if _all_lists(matrices, height) else None
    if rows is None or not _all_lists(rows, width):
        raise InvalidInstance(
            fault
            for index, matrix in enumerate(matrices)
            for fault in _shape_faults(matrix, height, width, pointer_of(index), row_noun)
        )
    for block in row_blocks(len(rows), width):
        costs = _as_costs(list(chain.from_iterable(rows[block])))
        if costs is None:
            raise InvalidInstance(
                Fault(
                    f"{pointer_of(index // height)}/{index % height}/{column}",
                    expected("a number, or null or Infinity to forbid the choice", cell),
                )
                for index, row in enumerate(rows[block], block.start)
                for column, cell in enumerate(row)
                if _as_costs([cell]) is None
            )
        out.reshape(-1, width)[block] = costs.reshape(-1, width)


def _all_lists(values: Iterable[Any], length: int) -> bool:
    plain = set(map(type, values)) <= {list, tuple}
    return (plain or all(map(_is_list, values))) and set(map(len, values)) <= {length}


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _as_costs(cells: list[Any]) -> Floats | None:
    """The cells as floats, or None if any of them is not a cost."""
    kinds = set(map(type, cells))
    if bool in kinds or not all(issubclass(kind, _CELLS) for kind in kinds):
        return None
    try:
        costs = np.fromiter(cells, np.float64, len(cells))
    except (ValueError, OverflowError):
        return None
    if NoneType in kinds:
        # NumPy reads None as NaN. A NaN that was written as one stays, and is refused.
        blanks = np.flatnonzero(np.isnan(costs)).tolist()
        if set(map(cells.__getitem__, blanks)) == {None}:
            costs[blanks] = inf
    return costs if costs.min() > -inf else None


def _shape_faults(
    matrix: Any, height: int, width: int, pointer: str, row_noun: str
) -> Iterator[Fault]:
    wanted = f"{counted(height, 'row')} (one for each {row_noun}) of {counted(width, 'number')}"
    if not _is_list(matrix):
        yield Fault(pointer, expected(f"a list of {wanted}", matrix))
    elif len(matrix) != height:
        transposed = len(matrix) == width and _all_lists(matrix, height)
        cause = f" of {height:,}: the matrix looks transposed" if transposed else ""
        yield Fault(pointer, f"expected {wanted}, not {counted(len(matrix), 'row')}{cause}")
    else:
        numbers = f"{counted(width, 'number')} (one for each site)"
        for index, row in enumerate(matrix):
            if not _is_list(row):
                yield Fault(f"{pointer}/{index}", expected(f"a list of {numbers}", row))
            elif len(row) != width:
                split = width < len(row) <= 2 * width
                cause = "; a decimal comma would split a number in two" if split else ""
                yield Fault(f"{pointer}/{index}", f"expected {numbers}, not {len(row):,}{cause}")
