"""NumPy's `.npz` archives. Nothing is unpickled, and every header is checked before any data."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import inf, prod
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from weber.common.arrays import Flags, Floats
from weber.common.text import printable, shortened
from weber.errors import Fault, WeberError
from weber.formats.checks import (
    LARGEST_TOTAL,
    check_bytes,
    check_cost_entries,
    check_size,
    overflow_refused,
)
from weber.formats.dense import dense_problem
from weber.formats.faults import (
    SHOWN_LENGTH,
    expected,
    invalid,
    pointer_to,
    refuse_any,
    shown,
    suggestion,
    unreadable,
)
from weber.formats.json.cells import COSTS
from weber.limits import Limits
from weber.problem import Problem

Shape = tuple[int, ...]

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
ARRAYS = ("placement_costs", "edges", "edge_costs", "distances", "weights")
COST_ARRAYS = ("placement_costs", "edge_costs", "distances")
HEADER_BYTES = 4096
MOST_MEMBERS = 100_000


def read_npz(data: bytes, limits: Limits) -> Problem:
    # ZipFile builds an object for each directory entry before it can be asked how many there are.
    check_size(data.count(b"PK\x01\x02"), MOST_MEMBERS, "archive members")
    with _damage_refused(), ZipFile(BytesIO(data)) as archive:
        members = _members(archive)
        headers = {name: _header(archive, name, member) for name, member in members.items()}
        check_bytes(sum(prod(shape) * size for shape, size in headers.values()), limits)
        _check_shapes({name: shape for name, (shape, _) in headers.items()}, limits)
        arrays = {name: _array(archive, name, member) for name, member in members.items()}
    return _problem(arrays)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (WeberError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser raise a dozen kinds
        cause = shortened(printable(error), 2 * SHOWN_LENGTH)
        raise unreadable(f"the .npz archive is damaged or cut short: {cause}") from None


def _members(archive: ZipFile) -> dict[str, ZipInfo]:
    members: dict[str, ZipInfo] = {}
    if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
        raise invalid(
            "",
            "the input is a SciPy sparse matrix; save the dense arrays of an instance "
            f"({', '.join(ARRAYS)}) with numpy.savez",
        )
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name == member.filename:
            raise unreadable(f"this zip archive is not an .npz file: it holds {shown(name)}")
        if name not in ARRAYS:
            message = f"unknown array {shown(name)}; {suggestion(name, ARRAYS)}"
            raise invalid(pointer_to(name), message)
        if name in members:
            raise invalid(pointer_to(name), "the archive holds this array twice")
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # others unpack without bound
            raise unreadable("an .npz archive must be uncompressed or use deflate, as NumPy does")
        members[name] = member
    return members


def _header(archive: ZipFile, name: str, member: ZipInfo) -> tuple[Shape, int]:
    """An array's shape, and the bytes that each entry takes."""
    with archive.open(member) as file:
        head = BytesIO(file.read(HEADER_BYTES))
    first_version = npy.read_magic(head) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read(head)
    if dtype.kind not in ("iufb" if name in COST_ARRAYS else "iuf"):
        found = "pickled objects, which are never loaded" if dtype.hasobject else dtype.name
        raise invalid(f"/{name}", f"expected integers or floats, not {found}")
    if len(shape) > 3 or min(shape, default=0) < 0:
        raise invalid(f"/{name}", "expected at most three axes, none of negative length")
    return shape, dtype.itemsize


def _check_shapes(shapes: dict[str, Shape], limits: Limits) -> None:
    shape = shapes.get("placement_costs", ())
    if len(shape) != 2 or 0 in shape:
        raise invalid("/placement_costs", "expected an array of objects × sites, neither empty")
    objects, sites = shape
    edges = next(iter(shapes.get("edges", ())), 0)
    tables = edges if "edge_costs" in shapes else "distances" in shapes
    check_size(objects, limits.objects, "objects", "/placement_costs")
    check_size(sites, limits.sites, "sites", "/placement_costs")
    check_size(edges, limits.edges, "edges", "/edges")
    check_cost_entries(objects * sites + tables * sites**2, limits)

    ways_to_cost = ("edge_costs" in shapes) + ("distances" in shapes)
    if ways_to_cost > 1 or (edges and not ways_to_cost):
        raise invalid("/edges", "expected exactly one of the arrays edge_costs and distances")
    wanted = {
        "edges": ((edges, 2), "edges × 2"),
        "edge_costs": ((edges, sites, sites), "edges × sites × sites"),
        "distances": ((sites, sites), "sites × sites"),
        "weights": ((edges,), "one for each edge"),
    }
    for name, (shape, axes) in wanted.items():
        found = shapes.get(name, shape)
        if found != shape and not (found == (0,) and 0 in shape):  # np.array([]) has one axis
            cause = _likely_cause(name, found, objects)
            raise invalid(f"/{name}", f"expected the shape {shape} ({axes}), not {found}{cause}")


def _likely_cause(name: str, found: Shape, objects: int) -> str:
    """The end of the message about an array of the wrong shape."""
    if name != "edges":
        return "; placement_costs looks transposed" if found[-2:] == (objects, objects) else ""
    if found[1:] == (3,):
        return "; each row is an edge, and a column of weights belongs in the array `weights`"
    return "; edges looks transposed" if len(found) == 2 and found[0] == 2 else ""


def _array(archive: ZipFile, name: str, member: ZipInfo) -> Floats:
    with archive.open(member) as file, overflow_refused(f"/{name}"):
        saved: NDArray[Any] = npy.read_array(file, allow_pickle=False)
        return np.asarray(saved, np.float64, order="C")


def _problem(arrays: dict[str, Floats]) -> Problem:
    objects, sites = arrays["placement_costs"].shape
    edges = arrays.get("edges", np.empty(0)).reshape(-1, 2)
    weights = arrays.get("weights", np.ones(len(edges)))
    tables = arrays.get("edge_costs", arrays.get("distances", np.empty(0)))

    known = (edges >= 0) & (edges < objects) & (edges == np.floor(edges))
    _check_entries("edges", edges, known, f"an object from 0 to {objects - 1}")
    _check_entries("weights", weights, np.isfinite(weights), "a finite number")
    for name in COST_ARRAYS:
        if (costs := arrays.get(name)) is not None and not COSTS.hold(costs):
            _check_entries(name, costs, costs > -inf, "a number, or inf to forbid the choice")
            is_safe = (np.abs(costs) <= LARGEST_TOTAL) | (costs == inf)
            _check_entries(name, costs, is_safe, "inf to forbid, or a cost that cannot overflow")

    edge_tables = np.arange(len(edges)) if "edge_costs" in arrays else np.zeros(len(edges), int)
    return dense_problem(
        arrays["placement_costs"],
        edges.astype(np.int64),
        weights,
        edge_tables,
        tables.reshape(-1, sites, sites),
    )


def _check_entries(name: str, array: Floats, valid: Flags, what: str) -> None:
    refuse_any(
        Fault(pointer_to(name, *np.unravel_index(k, array.shape)), expected(what, array.flat[k]))
        for k in np.flatnonzero(~valid)
    )
