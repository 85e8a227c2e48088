"""Why a report may be refused."""

from weber.errors import WeberError


class CannotReport(WeberError, ValueError):
    """The format cannot hold this instance, as GeoJSON cannot hold sites without latitudes."""
