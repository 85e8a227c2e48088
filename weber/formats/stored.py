"""The binary form in which a validated Problem is stored.

Version 1 is a header, the arrays of `_ARRAYS` in little-endian order, and the name and ids as
JSON. Every part but the last is a multiple of 8 bytes long, so the arrays are read in place.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

from weber.errors import WeberError
from weber.problem import Id, Problem

MAGIC = b"WEBR"
VERSION = 1

_INTS, _FLOATS = np.dtype("<i8"), np.dtype("<f8")
_ARRAYS = {
    "domain_start": _INTS,
    "placement_costs": _FLOATS,
    "edges": _INTS,
    "edge_weights": _FLOATS,
    "edge_tables": _INTS,
    "table_start": _INTS,
    "table_columns": _INTS,
    "table_costs": _FLOATS,
    "coordinates": _FLOATS,
}
_SIGNATURE = struct.Struct("<4sI")  # magic and version, the same in every version
_HEADER = struct.Struct(f"<dd{len(_ARRAYS)}Q")  # constant, ceiling, and each array's entries


class UnreadableStoredProblem(WeberError, ValueError):
    """The bytes are damaged, or were stored by a release with another version of the form."""


def dump_problem(problem: Problem) -> bytes:
    arrays = [
        np.ascontiguousarray(() if (array := getattr(problem, name)) is None else array, dtype)
        for name, dtype in _ARRAYS.items()
    ]
    header = _HEADER.pack(problem.constant, problem.ceiling, *(array.size for array in arrays))
    labels = [problem.name, _pack(problem.object_ids), _pack(problem.site_ids), problem.geographic]
    signature = _SIGNATURE.pack(MAGIC, VERSION)
    return b"".join([signature, header, *(array.data for array in arrays), to_json(labels)])


def restore_problem(data: bytes) -> Problem:
    """The problem that `dump_problem` stored. Its arrays are read-only views of `data`."""
    if not data.startswith(MAGIC) or len(data) < _SIGNATURE.size:
        raise UnreadableStoredProblem("these bytes are not a stored problem")
    _, version = _SIGNATURE.unpack_from(data)
    if version != VERSION:
        raise UnreadableStoredProblem(
            f"the problem was stored in version {version} of the binary form, and this release "
            f"reads only version {VERSION}; run the same release everywhere"
        )
    try:
        return _restore(data)
    except (ValueError, OverflowError, struct.error) as error:
        raise UnreadableStoredProblem(f"the stored problem is damaged: {error}") from None


def _restore(data: bytes) -> Problem:
    constant, ceiling, *sizes = _HEADER.unpack_from(data, _SIGNATURE.size)
    offset = _SIGNATURE.size + _HEADER.size
    arrays: dict[str, Any] = {}
    for (field, dtype), size in zip(_ARRAYS.items(), sizes, strict=True):
        arrays[field] = np.frombuffer(data, dtype, size, offset)
        offset += size * dtype.itemsize
    name, objects, sites, geographic = from_json(data[offset:])
    coordinates = arrays.pop("coordinates").reshape(-1, 2)
    return Problem(
        name=name,
        object_ids=_unpack(objects),
        site_ids=_unpack(sites),
        edges=arrays.pop("edges").reshape(-1, 2),
        constant=constant,
        ceiling=ceiling,
        coordinates=coordinates if len(coordinates) else None,
        geographic=geographic,
        **arrays,
    )


def _pack(ids: Sequence[Id]) -> int | Sequence[Id]:
    return len(ids) if isinstance(ids, range) else ids


def _unpack(ids: int | list[Id]) -> Sequence[Id]:
    return range(ids) if isinstance(ids, int) else ids
