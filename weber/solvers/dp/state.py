"""The arrays that the compiled steps work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from weber.common.arrays import Floats, Ints
from weber.solvers.core.network import Choices, Edges, Network
from weber.solvers.dp.program import Program
from weber.solvers.dp.simd import VECTOR_BYTES

PANEL_BYTES = 256 * 1024  # four of them should stay in a core's own cache
PADDING_BYTES = 4 * VECTOR_BYTES
MAX_AXES = 128

Numbers = NDArray[Any]


class Tables(NamedTuple):
    """What all threads share."""

    choices: Choices
    edges: Edges
    term_lows: Floats
    program: Program
    sizes: Ints  # by object: its choices, or 1 once it is placed
    picks: Ints  # by object: its choice once it is placed, else 0
    arena: Numbers  # every table
    offsets: Ints  # by step: where its table lies
    strides: Ints  # by axis of a step; 0 if the object was placed when the table was computed
    lows: Numbers  # by step: its table's least entry


class Scratch(NamedTuple):
    """What one thread has to itself."""

    panels: Numbers
    panel_size: int
    reach: Floats  # one number: see `reach_of`
    roles: NDArray[np.int8]  # by object: its part in the current step
    factor_roles: NDArray[np.int8]  # by factor: all the roles among its objects
    paces: Ints  # by object: its stride among those with the same role
    depth_offsets: Ints
    next_runs: Ints  # by depth: where the next product is likely to read the arena; last, how far
    offsets: Ints
    row_offsets: Ints
    factor_objects: Ints
    factor_strides: Ints


class ScratchShape(NamedTuple):
    objects: int
    factors: int
    depth: int  # the most joint choices that a step eliminates
    extent: int  # the most rows or columns in a panel
    panel_size: int

    def bytes(self, itemsize: int) -> int:
        indices = self.objects + 2 * self.depth + 1 + 2 * self.extent + 2 * MAX_AXES
        roles = self.objects + self.factors
        return self._numbers(itemsize) * itemsize + 8 * indices + roles + 2 * PADDING_BYTES

    def allocate(self, dtype: np.dtype[Any]) -> Scratch:
        lengths = (self.objects, self.depth, self.depth + 1, *[self.extent] * 2, *[MAX_AXES] * 2)
        return Scratch(
            aligned(self._numbers(dtype.itemsize), dtype),
            self.panel_size,
            np.zeros(1),
            np.zeros(self.objects, np.int8),
            np.zeros(self.factors, np.int8),
            *(np.zeros(length, np.int64) for length in lengths),
        )

    def _numbers(self, itemsize: int) -> int:
        return PADDING_BYTES // itemsize + 4 * self.panel_size + self.depth


def scratch_shape(network: Network, depths: Ints, entries: Ints, itemsize: int) -> ScratchShape:
    """Room for the largest panels that these steps can ask for."""
    lanes = VECTOR_BYTES // itemsize
    extents = np.minimum(np.maximum(PANEL_BYTES // itemsize // depths, 2 * lanes), entries)
    panel_size = int((depths * (extents // lanes + 2)).max()) * lanes
    factors = len(network.lows) + len(depths)
    return ScratchShape(network.objects, factors, int(depths.max()), int(extents.max()), panel_size)


def aligned(count: int, dtype: np.dtype[Any]) -> Numbers:
    """Zeros that start on a vector's boundary, and are padded for reads past their end."""
    size = count * dtype.itemsize + PADDING_BYTES
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    skipped = -raw.ctypes.data % VECTOR_BYTES
    return raw[skipped : skipped + size].view(dtype)
