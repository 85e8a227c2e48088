"""The JSON form of an instance. The docstrings here are also the API's documentation."""

from collections.abc import Mapping
from typing import Annotated, Any, NotRequired, get_args

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    FailFast,
    Field,
    Tag,
    with_config,
)
from typing_extensions import TypedDict

from weber.common.arrays import Floats
from weber.common.geometry import Metric
from weber.formats.faults import shown, suggestion
from weber.formats.json.columns import Columns, list_of
from weber.formats.json.fields import (
    Amounts,
    Capacities,
    Count,
    Demands,
    Identifier,
    Matrix,
    Name,
    Number,
    SiteCount,
    UpperLimit,
)
from weber.formats.json.schema import (
    OtherForms,
    edge_forms,
    point_forms,
    rule_forms,
    site_forms,
    without_null_defaults,
)
from weber.formats.json.spellings import edge_records, rule_records, site_records
from weber.formats.json.validation import FORM, in_batches
from weber.problem import Criterion

_CONFIG = ConfigDict(extra="forbid", use_attribute_docstrings=True)
BODY_CONFIG = _CONFIG | ConfigDict(json_schema_extra=without_null_defaults)
_COUNT, _IDS, _POINTS, _METRIC, _MATRIX = (
    FORM + name for name in ("count", "ids", "points", "metric", "matrix")
)


class Point(TypedDict):
    # Not docstrings, which pydantic does not pass on to a TypedDict's subclasses.
    x: NotRequired[Annotated[Number | None, Field(description="The first coordinate on a plane.")]]
    y: NotRequired[Annotated[Number | None, Field(description="The second coordinate.")]]
    lat: NotRequired[Annotated[Number | None, Field(description="Degrees north, −90 to 90.")]]
    lon: NotRequired[Annotated[Number | None, Field(description="Degrees east, −180 to 180.")]]


@with_config(_CONFIG)
class Site(Point):
    """A site with either `x` and `y`, or `lat` and `lon`. All sites use the same pair."""

    id: Identifier
    """The site's id."""


_FROM = Field(description="The object whose site picks the row.")
_From = TypedDict("_From", {"from": Annotated[Identifier, _FROM]})  # a keyword in Python


@with_config(_CONFIG)
class Edge(_From):
    """A link that costs `weight` × its matrix at [site of `from`][site of `to`]."""

    to: Identifier
    """The object whose site picks the column."""
    weight: NotRequired[Number | None]
    """Multiplies the matrix; 1 if absent."""
    costs: NotRequired[Matrix | None]
    """This edge's own sites × sites matrix; the distances if absent. Null forbids a pair. Without
    `sites`, it has a row for each choice of `from` and a column for each choice of `to`."""
    max_distance: NotRequired[UpperLimit | None]
    """Forbids the pairs of sites that are further apart than this, by `distances`."""


@with_config(_CONFIG)
class FixedPoint(Point):
    """A supplier or customer, at `x` and `y`, at `lat` and `lon`, or at a `site`."""

    object: Identifier
    """The object that pays `weight` × the distance from its site to this point."""
    name: NotRequired[Name | None]
    """What the map and the reports call it."""
    weight: NotRequired[Number | None]
    """Multiplies the distance; 1 if absent."""
    site: NotRequired[Identifier | None]
    """The site at which the point lies, in place of coordinates."""


@with_config(_CONFIG)
class AllowedSites(TypedDict):
    """The only sites at which an object may stand."""

    object: Identifier
    """The object that is restricted."""
    sites: Annotated[list[Identifier], FailFast()]
    """Its sites. A single one pins the object."""


@with_config(_CONFIG)
class Resource(TypedDict):
    """Something that objects use up, such as memory, floor space or money.

    A load fits if it passes its limit by no more than 1e-9 of it. Whole numbers are compared
    exactly.
    """

    name: NotRequired[Name | None]
    """What results call it. Without a name it goes by its position, from 0."""
    demands: NotRequired[Demands | None]
    """What an object uses: one number for all (1 if absent), one for each object, or an
    objects × sites matrix."""
    capacities: NotRequired[Capacities | None]
    """The most that a site holds: one number for all, or one for each site. Null is no limit."""
    total: NotRequired[UpperLimit | None]
    """The most that all objects use together, wherever they stand: a budget."""


def weights_of(records: Columns) -> Floats:
    """The weights of edges or of fixed points."""
    return np.nan_to_num(np.array(records["weight"], np.float64), copy=False, nan=1)


def _objects_form(value: object) -> str:
    return _IDS if isinstance(value, list | tuple) else _COUNT


def _sites_form(value: object) -> str:
    first = value[0] if isinstance(value, list | tuple) and value else value
    return _POINTS if isinstance(first, Mapping) else _objects_form(value)


def _distances_form(value: object) -> str:
    return _METRIC if isinstance(value, str) else _MATRIX


def _one_of(words: Any, noun: str) -> BeforeValidator:
    """Takes the words of a Literal in any letter case."""
    known = get_args(words)

    def validate(given: object) -> str:
        word = str(given).strip().lower() if isinstance(given, str) else ""
        if word not in known:
            raise ValueError(f"unknown {noun} {shown(given)}; {suggestion(word, known)}")
        return word

    return BeforeValidator(validate)


_Count = Annotated[Count, Tag(_COUNT)]
_Ids = Annotated[list[Identifier], Field(min_length=1), in_batches(), Tag(_IDS)]
_Points = Annotated[
    Columns, list_of(Site, site_records, min_length=1), OtherForms(site_forms), Tag(_POINTS)
]
SiteRules = Annotated[Columns, list_of(AllowedSites, rule_records), OtherForms(rule_forms)]
_Distances = Annotated[
    Annotated[Metric, _one_of(Metric, "metric"), Tag(_METRIC)] | Annotated[Matrix, Tag(_MATRIX)],
    Discriminator(_distances_form),
]


class Instance(BaseModel):
    """Objects to be placed on sites, and what each choice costs.

    An id is a string or an integer, and `7` and `"7"` are one id. Null or `Infinity` in a matrix
    forbids that choice, whatever the weight. A list with an entry for each object or site may
    be a mapping by id instead, and a matrix a mapping of mappings.

    The habits of R and MATLAB are taken too: a single value in a list of one, a list of one
    without its brackets, and `[]` for an absent field.
    """

    model_config = BODY_CONFIG

    name: Name | None = None
    """A title for the job and its reports."""
    objects: Annotated[_Count | _Ids, Discriminator(_objects_form)]
    """What is to be placed: a count (the ids are then 0 to count − 1) or a list of distinct ids."""
    sites: Annotated[_Count | _Ids | _Points, Discriminator(_sites_form)] | None = None
    """Where objects can stand: a count, a list of distinct ids, or sites with coordinates, also
    as GeoJSON points. Several objects may share a site. If absent, each object has as many choices
    as its row of `placement_costs` has numbers, and they are numbered from 0."""
    placement_costs: Matrix | None = None
    """What each object (a row) pays at each site (a column); zero if absent."""
    distances: _Distances | None = None
    """A metric on the sites' coordinates, or a sites × sites matrix whose row is the site of
    `from`; it is never symmetrised. The default is `euclidean` for x and y, and `haversine`, in
    kilometres, for lat and lon."""
    edges: Annotated[Columns, list_of(Edge, edge_records), OtherForms(edge_forms)] | None = None
    """Links between objects, forming any graph. Parallel and opposite edges add up."""
    chain_weights: Annotated[list[Number], in_batches()] | None = None
    """The short way to write a chain: each object is joined to the k-th next one by an edge with
    the k-th weight, on the distances. These add to `edges`."""
    fixed_points: Annotated[Columns, list_of(FixedPoint), OtherForms(point_forms)] | None = None
    """Suppliers and customers, which pull an object towards them."""
    allowed_sites: SiteRules | None = None
    """Restrictions on where objects may stand, at most one for each object."""
    resources: Annotated[Columns, list_of(Resource)] | None = None
    """Capacities and budgets. `[{"capacities": 1}]` lets each site hold one object."""
    opening_costs: Amounts | None = None
    """One number, or one for each site, paid once by a site that holds an object."""
    max_open_sites: SiteCount | None = None
    """How many sites may hold objects."""
    criterion: Annotated[Criterion, _one_of(Criterion, "criterion")] | None = None
    """`sum` (the default) makes the total least. `max` makes the largest single term least, a term
    being what one object pays or what one edge costs; it cannot go with opening costs."""
