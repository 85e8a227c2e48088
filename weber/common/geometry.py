"""Distances between points."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from weber.common.arrays import Floats

Metric = Literal["euclidean", "squared_euclidean", "manhattan", "haversine"]

EARTH_RADIUS_KM = 6371.0088
BLOCK_ENTRIES = 2**16


def distances(metric: Metric, origins: Floats, destinations: Floats) -> Floats:
    """Between points that broadcast. The last axis is (x, y), or (lon, lat) for `haversine`."""
    across = origins[..., 0] - destinations[..., 0]
    up = origins[..., 1] - destinations[..., 1]
    lengths: Floats
    match metric:
        case "euclidean":
            lengths = np.hypot(across, up)
        case "squared_euclidean":
            lengths = across**2 + up**2
        case "manhattan":
            lengths = np.abs(across) + np.abs(up)
        case "haversine":
            cosines = np.cos(np.radians(origins[..., 1])) * np.cos(np.radians(destinations[..., 1]))
            haversine = _haversine(up) + cosines * _haversine(across)
            lengths = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return lengths


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """A matrix's rows in blocks small enough for their temporaries to stay in the cache."""
    step = max(BLOCK_ENTRIES // columns, 1)
    return (slice(start, start + step) for start in range(0, rows, step))


def _haversine(degrees: Floats) -> Floats:
    return np.sin(np.radians(degrees) / 2) ** 2
