"""Lists and matrices of numbers, given in order or by label, into flat NumPy arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from weber.common.arrays import Floats, Ints, starts_of
from weber.common.geometry import row_blocks
from weber.common.text import counted
from weber.errors import MAX_FAULTS, Fault, InvalidInstance
from weber.formats.faults import expected, invalid, refuse_any
from weber.formats.ids import IdIndex
from weber.formats.json.cells import COSTS, Cells
from weber.formats.json.frames import as_numbers, is_nan
from weber.formats.json.labels import Labelled, in_order, is_labelled, is_list, labelled, step_to


@dataclass(frozen=True)
class Layout:
    """Where a matrix stands in the input, and what its rows and columns stand for."""

    pointer: str
    rows: IdIndex
    columns_of: Callable[[int], IdIndex]  # by row, since objects may differ in their choices
    zero_diagonal: bool = False  # whether a matrix by label may leave its diagonal out


def read_list(value: Any, index: IdIndex, pointer: str, cells: Cells) -> Floats:
    """A number for each id, from a list, from a mapping, or from one number for all."""
    value = as_numbers(value)
    if not is_list(value) and not is_labelled(value):
        if (number := cells.read([value])) is None:
            raise invalid(pointer, cells.explain(value))
        return np.full(len(index), number[0])
    entries = _ordered_row(value, index, pointer)
    if (numbers := cells.read(entries)) is None:
        raise InvalidInstance(_cell_faults(entries, index, pointer, cells))
    return numbers


def read_matrix(matrix: Any, widths: Ints, layout: Layout, cells: Cells = COSTS) -> Floats:
    """The rows of a matrix, which have these widths, laid end to end."""
    matrix = as_numbers(matrix, layout.columns_of(0))
    is_numeric = (
        type(matrix) is np.ndarray and matrix.ndim == 2 and np.can_cast(matrix.dtype, np.float64)
    )
    if is_numeric and len(matrix) == len(widths) and (widths == matrix.shape[1]).all():
        numbers: Floats = matrix.astype(np.float64, order="C").ravel()
        if cells.hold(numbers):
            return numbers
    out = np.empty(widths.sum())
    read_matrices([matrix], np.array([len(widths)]), widths, lambda _: layout, out, cells)
    return out


def read_matrices(
    matrices: Sequence[Any],
    heights: Ints,
    widths: Ints,
    layout_of: Callable[[int], Layout],
    out: Floats,
    cells: Cells = COSTS,
) -> None:
    """Fill `out` from these matrices, row by row. `widths` has an entry for each row of each."""
    rows = list(chain.from_iterable(matrices)) if _are_lists(matrices, heights) else None
    if rows is None or not _are_lists(rows, widths):
        matrices = _each(lambda k: _ordered_matrix(matrices[k], layout_of(k)), len(matrices))
        rows = list(chain.from_iterable(matrices))

    def faults_in(block: slice) -> Iterator[Fault]:
        first_rows = starts_of(heights)
        for number, row in enumerate(rows[block], block.start):
            k = int(np.searchsorted(first_rows, number, side="right")) - 1
            layout, position = layout_of(k), number - int(first_rows[k])
            pointer = layout.pointer + step_to(matrices[k], layout.rows, position)
            yield from _cell_faults(row, layout.columns_of(position), pointer, cells)

    filled = 0
    for block in row_blocks(len(rows), max(len(out) // max(len(rows), 1), 1)):
        numbers = cells.read(list(chain.from_iterable(rows[block])))
        if numbers is None:
            raise InvalidInstance(faults_in(block))
        out[filled : filled + len(numbers)] = numbers
        filled += len(numbers)


def _are_lists(values: Sequence[Any], lengths: Ints) -> bool:
    kinds = set(map(type, values))
    if not (kinds <= {list, tuple} or (np.matrix not in kinds and all(map(is_list, values)))):
        return False
    if len(lengths) and lengths.min() == lengths.max():
        return set(map(len, values)) == {lengths[0]}
    return np.array_equal(np.fromiter(map(len, values), np.int64, len(values)), lengths)


def _each(order: Callable[[int], Any], count: int) -> list[Any]:
    """`order` of each position, going on after a refusal until there are enough faults to tell."""
    ordered: list[Any] = []
    faults: list[Fault] = []
    for position in range(count):
        try:
            ordered.append(order(position))
        except InvalidInstance as error:
            faults += error.errors
            if len(faults) >= MAX_FAULTS:
                break
    refuse_any(faults)
    return ordered


def _ordered_matrix(matrix: Any, layout: Layout) -> list[Any]:
    """The matrix as a list of rows that all have their right widths."""
    rows = _ordered_rows(matrix, layout)

    def ordered_row(k: int) -> Any:
        pointer = layout.pointer + step_to(rows, layout.rows, k)
        zero_at = k if layout.zero_diagonal else None
        return _ordered_row(rows[k], layout.columns_of(k), pointer, zero_at)

    rows[:] = _each(ordered_row, len(rows))
    return rows


def _ordered_rows(matrix: Any, layout: Layout) -> list[Any]:
    matrix = as_numbers(matrix, layout.columns_of(0))
    if is_labelled(matrix):
        return in_order(labelled(matrix), layout.rows, layout.pointer)
    height, width = len(layout.rows), len(layout.columns_of(0))
    if is_list(matrix) and len(matrix) == height:
        return list(matrix)
    # MATLAB writes a matrix of one row as that row, and one of one number as that number.
    if height == 1 and COSTS.read(matrix if is_list(matrix) else [matrix]) is not None:
        return [matrix]

    rows = f"{counted(height, 'row')} (one for each {layout.rows.noun})"
    wanted = f"{rows} of {counted(width, 'number')}"
    if not is_list(matrix):
        raise invalid(layout.pointer, expected(f"a list of {wanted}", matrix))
    transposed = _are_lists(matrix, np.full(width, height)) and len(matrix) == width
    cause = f" of {height:,}: the matrix looks transposed" if transposed else ""
    raise invalid(layout.pointer, f"expected {wanted}, not {counted(len(matrix), 'row')}{cause}")


def _ordered_row(row: Any, index: IdIndex, pointer: str, zero_at: int | None = None) -> Any:
    row = as_numbers(row)
    if is_labelled(row):
        entries = in_order(labelled(row), index, pointer, zero_at)
        if zero_at is not None and isinstance(row, Labelled) and is_nan(entries[zero_at]):
            entries[zero_at] = 0  # NaN is how a frame leaves a cell out
        return entries
    width = len(index)
    if is_list(row) and len(row) == width:
        return row
    if width == 1 and not is_list(row):  # R and MATLAB unwrap a list of one
        return [row]

    numbers = f"{counted(width, 'number')} (one for each {index.noun})"
    if not is_list(row):
        raise invalid(pointer, expected(f"a list of {numbers}", row))
    split = width < len(row) <= 2 * width
    cause = "; a decimal comma would split a number in two" if split else ""
    raise invalid(pointer, f"expected {numbers}, not {len(row):,}{cause}")


def _cell_faults(row: Any, index: IdIndex, pointer: str, cells: Cells) -> Iterator[Fault]:
    if cells.read(row) is None:
        for position, cell in enumerate(row):
            if cells.read([cell]) is None:
                yield Fault(pointer + step_to(row, index, position), cells.explain(cell))
