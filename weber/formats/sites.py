"""The sites of a JSON instance: their ids, their coordinates and the distances between them."""

from collections.abc import Sequence

import numpy as np

from weber.arrays import Floats, Ints
from weber.formats.checks import overflow_refused
from weber.formats.faults import invalid
from weber.formats.geometry import Metric, distances, row_blocks
from weber.formats.ids import IdIndex
from weber.formats.instance import FixedPoint, Instance, Point, Site
from weber.formats.matrices import read_matrix

_AXES = {False: "x and y", True: "lat and lon"}


class Sites:
    """An instance's sites, with at most one of `metric` and `matrix` to measure between them."""

    def __init__(self, instance: Instance) -> None:
        self.coordinates: Floats | None = None
        self.geographic = False
        self.metric: Metric | None = None
        self.matrix: Floats | None = None

        declared = instance.sites
        if isinstance(declared, int):
            self.index = IdIndex(range(declared), "site")
        elif isinstance(declared[0], dict):
            self._locate(declared)
        else:
            self.index = IdIndex(declared, "site")
            self.index.check_distinct("/sites/{}".format)

        if isinstance(instance.distances, str):
            self._choose(instance.distances)
        elif instance.distances is not None:
            self.metric, self.matrix = None, np.empty((len(self), len(self)))
            read_matrix(instance.distances, self.matrix, "/distances")

    def __len__(self) -> int:
        return len(self.index)

    def check_measurable(self, pointer: str, other_way: str = "") -> None:
        if self.metric is None and self.matrix is None:
            ways = f"{other_way}a `distances` matrix, or sites with coordinates"
            raise invalid(pointer, f"there are no distances to cost this by: give {ways}")

    def write_distances(self, out: Floats) -> None:
        """Fill a sites × sites matrix."""
        with overflow_refused("/sites"):
            for block in row_blocks(len(self), len(self)):
                out[:, block] = self.distances_to_sites(np.arange(len(self))[block]).T

    def distances_to_sites(self, destinations: Ints) -> Floats:
        """A row for each destination, of the distances to it from every site."""
        if self.matrix is not None:
            return self.matrix[:, destinations].T
        assert self.coordinates is not None
        return self.distances_to_points(self.coordinates[destinations])

    def distances_to_points(self, destinations: Floats) -> Floats:
        assert self.metric is not None
        assert self.coordinates is not None
        return distances(self.metric, destinations, self.coordinates)

    def coordinates_of(self, point: FixedPoint, pointer: str) -> tuple[float, float]:
        """Where a fixed point that names no site lies."""
        if self.metric is None:
            cause = "the sites have none" if self.matrix is None else "`distances` is a matrix"
            raise invalid(pointer, f"expected a `site`: coordinates cannot be used, as {cause}")
        return _coordinates(point, self.geographic, pointer)

    def _locate(self, sites: Sequence[Site]) -> None:
        self.index = IdIndex([site["id"] for site in sites], "site")
        self.index.check_distinct("/sites/{}/id".format)
        if any(map(has_coordinates, sites)):
            self.geographic = sites[0].get("lat") is not None or sites[0].get("lon") is not None
            self.metric = "haversine" if self.geographic else "euclidean"
            self.coordinates = np.array(
                [_coordinates(site, self.geographic, f"/sites/{k}") for k, site in enumerate(sites)]
            )

    def _choose(self, metric: Metric) -> None:
        geographic = metric == "haversine"
        if self.coordinates is None or geographic != self.geographic:
            raise invalid("/distances", f"{metric} needs sites with {_AXES[geographic]}")
        self.metric = metric


def has_coordinates(point: Point) -> bool:
    return any(point.get(axis) is not None for axis in ("x", "y", "lat", "lon"))


def _coordinates(point: Point, geographic: bool, pointer: str) -> tuple[float, float]:
    """(x, y), or (lon, lat)."""
    planar, spherical = (point.get("x"), point.get("y")), (point.get("lon"), point.get("lat"))
    (across, up), unused = (spherical, planar) if geographic else (planar, spherical)
    if across is None or up is None or unused != (None, None):
        rule = "all points give the same one of the pairs x, y and lat, lon"
        raise invalid(pointer, f"expected {_AXES[geographic]}: {rule}")
    if geographic and abs(up) > 90:
        swapped = "; latitude and longitude look swapped" if abs(across) <= 90 else ""
        raise invalid(f"{pointer}/lat", f"the latitude {up:g} is outside −90 to 90{swapped}")
    if geographic and abs(across) > 180:
        raise invalid(f"{pointer}/lon", f"the longitude {across:g} is outside −180 to 180")
    return across, up
