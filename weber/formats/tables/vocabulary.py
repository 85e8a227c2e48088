"""What tables and columns may be called. Of several synonyms, the earlier is preferred."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from weber.formats.faults import SHOWN_LENGTH

Synonyms = Mapping[str, tuple[str, ...]]
"""For each field, the keys of its names."""

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def words(name: object) -> list[str]:
    """A name's words, without punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)[: 4 * SHOWN_LENGTH])
    return re.findall(r"[^\W_]+", _UNIT.sub(" ", text))


def key(name: object) -> str:
    """A name whatever its case and spacing."""
    return "".join(words(name)).casefold()


def field_named(name: object, synonyms: Synonyms) -> str | None:
    wanted = key(name)
    return next((field for field, keys in synonyms.items() if wanted in keys), None)


def nearest(name: object, synonyms: Synonyms) -> str:
    """The end of a message about an unknown name: the field that it may stand for, if any."""
    fields = {synonym: field for field, keys in synonyms.items() for synonym in keys}
    close = get_close_matches(key(name), fields, n=1, cutoff=0.75)
    return f"; did you mean {fields[close[0]]!r}?" if close else ""


def listed(fields: Iterable[str]) -> str:
    *others, last = map(repr, fields)
    return f"{', '.join(others)} and {last}" if others else last


def _synonyms(**fields: str) -> Synonyms:
    return {
        field: tuple(dict.fromkeys([key(field), *more.split()])) for field, more in fields.items()
    }


_OBJECT = "object objectid objectname stage task layer service process operation item"
_SITE = "site siteid sitename location city plant device region"
_ENDS = {
    "from": "source origin src fromobject fromsite fromstage",
    "to": "target destination dest dst toobject tosite tostage",
}
_POINT = {"lat": "latitude", "lon": "longitude lng long", "x": "", "y": ""}
_WEIGHT = "flow volume traffic quantity amount"

TABLES = _synonyms(
    sites="site locations candidatesites cities plants devices regions",
    objects="object stages tasks layers services",
    placement_costs="costs cost placementcost sitecosts",
    distances="distance distancematrix",
    edges="flows edge flow links",
    fixed_points="fixedpoint",
    allowed_sites="allowedsite allowed",
    settings="setting options parameters",
)
SITES = _synonyms(
    id=f"site name {_SITE} sites", **_POINT, opening_cost="openingcosts fixedcost setupcost"
)
OBJECTS = _synonyms(id=f"object name {_OBJECT} objects")
COSTS = _synonyms(object=_OBJECT, site=_SITE, cost="placementcost costs value")
DISTANCES = _synonyms(**_ENDS, distance="distances km miles latency cost value")
EDGES = _synonyms(**_ENDS, weight=_WEIGHT, max_distance="maximumdistance")
FIXED_POINTS = _synonyms(
    object=_OBJECT, name="customer supplier point", **_POINT, site="siteid sitename", weight=_WEIGHT
)
ALLOWED_SITES = _synonyms(object=_OBJECT, site=f"{_SITE} allowedsite sites")
PLACEMENT = _synonyms(object=_OBJECT, site=_SITE)
SETTINGS = _synonyms(
    name="title",
    distances="distance metric",
    max_open_sites="maximumopensites maxsites",
    criterion="",
)

# The words that, alone or beside a resource's name, head a column or a setting about it.
CAPACITY = ("capacity", "capacities")
DEMAND = ("demand", "demands")
TOTAL = ("total", "budget")


def resource_named(name: object, marks: tuple[str, ...]) -> str | None:
    """`memory` for "memory capacity", an empty text for "capacity", and None for other names."""
    parts = words(re.sub(r"(?<=[a-z])(?=Capacit|Demand|Total|Budget)", " ", str(name)))
    if parts and parts[-1].casefold() in marks:
        return " ".join(parts[:-1])
    return " ".join(parts[1:]) if parts and parts[0].casefold() in marks else None
