"""The min-plus product of two panels: in full, or without the depths that cannot matter."""

from math import inf
from typing import NamedTuple

import numpy as np

from weber.runtime.compiled import inner
from weber.solvers.dp import simd
from weber.solvers.dp.packing import Panel, parts
from weber.solvers.dp.simd import TILE_ROWS, VECTOR_BYTES
from weber.solvers.dp.state import Numbers, Scratch

CACHE_LINE_BYTES = 64
MIN_PRUNED_VECTORS = 8  # shorter rows are relaxed sooner than they are sifted
TRIAL_ROWS = 8
SIFTING_COST, LISTED_COST = 4, 1.5  # for one depth, in relaxations of a vector within a tile


class Product(NamedTuple):
    """Where the two panels lie among the thread's, and where the result goes in the arena."""

    left: int
    rows: Panel
    right: int
    columns: Panel
    target: int


@inner
def multiply(scratch: Scratch, arena: Numbers, product: Product) -> None:
    """Tile by tile."""
    left, rows, right, columns, target = product
    panels, row_offsets = scratch.panels, scratch.row_offsets
    lanes = VECTOR_BYTES // panels.itemsize
    tiles = parts(rows.length, TILE_ROWS) * parts(columns.length, 2 * lanes)
    runs_per_tile, fetched, row = parts(rows.depth, tiles), 0, 0
    while row < rows.length:
        height = _tile_height(rows.length, rows.length - row)
        row = min(row, rows.length - height)  # the last tile may overlap the one before
        down = (left + row, rows.pitch)
        for column in range(0, columns.length, 2 * lanes):
            _fetch_ahead(scratch, arena, fetched, min(fetched + runs_per_tile, rows.depth))
            fetched += runs_per_tile
            width = min(columns.length - column, 2 * lanes)
            across, shape = (right + column, columns.pitch), (rows.depth, width)
            place = (target + column, row)
            if height == 1:
                simd.row_tile(panels, down, across, shape, None, arena, row_offsets, place)
            elif height < TILE_ROWS:
                simd.low_tile(panels, down, across, shape, None, arena, row_offsets, place)
            elif width > lanes:
                simd.wide_tile(panels, down, across, shape, None, arena, row_offsets, place)
            elif 2 * width > lanes:
                simd.narrow_tile(panels, down, across, shape, None, arena, row_offsets, place)
            else:
                simd.half_tile(panels, down, across, shape, None, arena, row_offsets, place)
        row += height


@inner
def reach_of(panels: Numbers, product: Product) -> float:
    """The most that the right panel adds to any sum, or infinity if pruning cannot pay."""
    columns = product.columns
    vectors = parts(columns.length * panels.itemsize, VECTOR_BYTES)
    if vectors < MIN_PRUNED_VECTORS or product.rows.length <= 2 * TRIAL_ROWS:
        return inf
    reach = panels[product.right]
    for depth in range(columns.depth):
        numbers = panels[product.right + depth * columns.pitch :]
        for column in range(columns.length):
            reach = numbers[column] if numbers[column] > reach else reach
    return float(reach)


@inner
def multiply_pruned(
    scratch: Scratch, arena: Numbers, product: Product, reach: float, caps: Numbers
) -> bool:
    """Row by row, or return False as soon as too few depths drop out for that to pay.

    No number is negative, so a depth whose left number exceeds the row's least by more than
    `reach` is the minimum in no column. The result is the full product's, to the last bit.
    """
    left, rows, right, columns, target = product
    panels, row_offsets, listed = scratch.panels, scratch.row_offsets, scratch.depth_offsets
    lanes = VECTOR_BYTES // panels.itemsize
    vectors = parts(columns.length, lanes)
    affordable = rows.depth * (vectors - SIFTING_COST) / (LISTED_COST * vectors)
    _find_caps(panels, product, reach, caps)
    runs_per_row, total = parts(rows.depth, rows.length), 0
    for row in range(rows.length):
        if row >= TRIAL_ROWS and total > affordable * row:
            return False
        _fetch_ahead(scratch, arena, row * runs_per_row, min((row + 1) * runs_per_row, rows.depth))
        count, cap = 0, caps[row]
        for depth in range(rows.depth):
            listed[np.uint64(count)] = depth
            count += panels[np.uint64(left + row + depth * rows.pitch)] <= cap
        total += count

        down, column = (left + row, rows.pitch), 0
        while column < columns.length:
            width, place = columns.length - column, (target + column, row)
            across, shape = (right + column, columns.pitch), (count, width)
            if width > 6 * lanes:
                simd.long_strip(panels, down, across, shape, listed, arena, row_offsets, place)
                column += 8 * lanes
            elif width > 3 * lanes:
                simd.strip(panels, down, across, shape, listed, arena, row_offsets, place)
                column += 5 * lanes
            else:
                simd.row_tile(panels, down, across, shape, listed, arena, row_offsets, place)
                column += 2 * lanes
    return True


@inner
def _find_caps(panels: Numbers, product: Product, reach: float, caps: Numbers) -> None:
    """For each row, the largest left number that may still matter."""
    rows = product.rows
    for row in range(rows.length):
        caps[row] = panels[product.left + row]
    for depth in range(1, rows.depth):
        numbers = panels[product.left + depth * rows.pitch :]
        for row in range(rows.length):
            caps[row] = numbers[row] if numbers[row] < caps[row] else caps[row]
    for row in range(rows.length):
        caps[row] += reach


@inner
def _tile_height(rows: int, missing: int) -> int:
    low = TILE_ROWS // 2
    if rows >= TILE_ROWS and missing > low:
        return TILE_ROWS
    return low if rows >= low and missing > 1 else 1


@inner
def _fetch_ahead(scratch: Scratch, arena: Numbers, first: int, last: int) -> None:
    """Ask for the next product's input at these depths, so that it arrives while we compute."""
    for depth in range(first, last):
        for index in range(0, scratch.next_runs[-1], CACHE_LINE_BYTES // arena.itemsize):
            simd.prefetch(arena, scratch.next_runs[depth] + index)
