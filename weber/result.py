"""What a solve returns. The docstrings on the fields are also the API's documentation."""

from abc import ABCMeta
from collections.abc import ItemsView, KeysView, Mapping, ValuesView
from typing import Annotated, Any, Literal, Self, cast

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, model_validator, with_config
from typing_extensions import TypedDict

from weber.common import html
from weber.problem import Id

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "time_limit", "memory_limit", "cancelled", "precision_limit"]
FinishingMethod = Literal["dp", "bound", "search", "milp", "branch"]


class Answer(BaseModel):
    """Base of the immutable, documented values that the library returns."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Row(Answer):
    """Base of the answers that come in lists, of which `pandas.DataFrame` makes a table.

    pandas takes columns only from mappings, so a row can also be read by key. Iterating over it
    still gives (field, value) pairs, as with any pydantic model.
    """

    def __getitem__(self, field: str) -> Any:
        return vars(self)[field]

    def __contains__(self, field: object) -> bool:
        return field in vars(self)

    def __len__(self) -> int:
        return len(vars(self))

    def get(self, field: str, default: Any = None) -> Any:
        return vars(self).get(field, default)

    def keys(self) -> KeysView[str]:
        return vars(self).keys()

    def values(self) -> ValuesView[Any]:
        return vars(self).values()

    def items(self) -> ItemsView[str, Any]:
        return vars(self).items()


cast(ABCMeta, Mapping).register(Row)


@with_config(use_attribute_docstrings=True)
class Assignment(TypedDict):
    """Where one object stands."""

    object: Id
    """The object's id, as declared."""
    site: Id
    """Its site's id, as declared."""


# Validation would copy a list that can hold millions of entries.
Placement = Annotated[list[Assignment], SkipValidation]


class Costs(Answer):
    """The parts of a placement's total cost."""

    placement: float
    """What the objects pay at their sites, fixed points included."""
    edges: float
    """What the edges cost."""
    opening: float = 0.0
    """The opening costs of the sites in use."""


class Load(Row):
    """How much of one resource is used at one site."""

    resource: Id
    """The resource's name, or its position from 0 if it has none."""
    load: float
    """What the objects at the site use together."""
    capacity: float | None
    """The most that the site holds. Null if there is no limit."""


class SiteUse(Row):
    """A site that holds objects."""

    site: Id
    """The site's id."""
    objects: int
    """How many objects stand there."""
    loads: list[Load]
    """How full it is, for each resource."""


class InputWarning(Row):
    """Input that was read as documented, but is probably not what was meant."""

    pointer: str
    """Where it stands: a JSON pointer, or a sheet and cell. Empty if the message names a line."""
    message: str
    """How it was read, and what to write if something else was meant."""


Move = TypedDict(
    "Move",
    {
        "object": Annotated[Id, Field(description="The object's id.")],
        "from": Annotated[Id, Field(description="Its site in the earlier result.")],
        "to": Annotated[Id, Field(description="Its site now.")],
    },
)
Move.__doc__ = "An object that stands elsewhere than it did."


class Change(Answer):
    """How the answer to a what-if differs from the earlier result."""

    job_id: str | None
    """The job whose instance was changed. Null outside the service."""
    extra_cost: float | None
    """This objective less the earlier one. Null unless both results have a placement."""
    moved: list[Move]
    """The objects that changed sites. Empty unless both results have a placement."""


class Conflict(Answer):
    """Where an instance was found to have no feasible placement."""

    objects: list[Id]
    """The objects for which no combination of sites was left."""
    reason: str | None = None
    """The cause as a sentence, where one is known."""


class Alternative(Row):
    """One of the best placements."""

    objective: float
    """Its cost."""
    placement: Placement
    """A site for each object."""


class Sensitivity(Row):
    """What it would cost to move one object."""

    object: Id
    """The object's id."""
    site: Id | None
    """Its best site other than the one it has; null if it can stand nowhere else."""
    extra_cost: float | None
    """How much the optimum rises with the object there and all others placed anew."""


class Result(Answer):
    """The best placement found, and what has been proved about it."""

    status: Status
    """`optimal` and `infeasible` are proved. `feasible` is a placement not proved best, and
    `unknown` a solve that stopped with neither a placement nor a proof."""
    stop_reason: StopReason
    """Why the solve ended. `precision_limit` means that it ran to its end, but huge costs cancel
    so nearly that 64-bit arithmetic cannot close the gap."""
    objective: float | None
    """The placement's cost, recomputed from the instance; under the criterion `max`, its largest
    single term. Null without a placement."""
    lower_bound: float | None
    """No placement costs less than this. Null if the instance is infeasible."""
    gap: float | None
    """(objective − lower_bound) / max(|objective|, 1). At most 1e-9 when optimal (1e-6 for
    `milp`). Null without a placement."""
    placement: Placement | None
    """A site for each object, in the order of `objects`. Null if none was found."""
    costs: Costs | None
    """The total cost in parts, which add up to the objective under the criterion `sum`. Null
    without a placement."""
    method: FinishingMethod
    """What finished the solve: the dynamic programme, a lower bound that met a placement,
    toulbar2's search, the integer model on HiGHS or, only under limits on sites, branch and
    bound."""
    seconds: float
    """How long the solve took."""
    conflict: Conflict | None = None
    """If infeasible, where that was found."""
    alternatives: list[Alternative] | None = None
    """If asked for, and the solve was not cut short: the best distinct placements, best first."""
    sensitivity: list[Sensitivity] | None = None
    """If asked for, and the solve was not cut short: each object's best other site."""
    fixed_point_cost: float | None = None
    """The part of `costs.placement` that is freight to fixed points. Null without a placement,
    and for a job stored by a release that did not keep it."""
    sites: list[SiteUse] | None = None
    """The sites in use, in the order of `sites`. Null without a placement, and in a result stored
    by a release that did not list them."""
    warnings: list[InputWarning] = Field(default_factory=list)
    """Input that was read as documented, but is probably not what was meant."""
    change: Change | None = None
    """For a what-if, how this differs from the earlier result."""

    @model_validator(mode="after")
    def _status_matches_placement(self) -> Self:
        if (self.status in ("optimal", "feasible")) != (self.placement is not None):
            raise ValueError(f"the status {self.status!r} contradicts the placement")
        if self.stop_reason == "proved" and self.status not in ("optimal", "infeasible"):
            raise ValueError(f"the status {self.status!r} contradicts {self.stop_reason!r}")
        return self

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        figures = {"objective": self.objective, "lower bound": self.lower_bound, "gap": self.gap}
        if self.costs is not None:
            figures |= {f"{part} costs": cost for part, cost in self.costs if cost}
        if self.fixed_point_cost:
            figures["placement costs that are freight"] = self.fixed_point_cost
        if self.change is not None:
            figures["extra cost"] = self.change.extra_cost
        reasons = [self.conflict.reason] if self.conflict and self.conflict.reason else []
        slips = [f"Warning: {each.pointer} {each.message}" for each in self.warnings]
        resources = [load.resource for load in self.sites[0].loads] if self.sites else []
        tables = [
            html.table(list(figures), [figures], lambda row: list(row.values())),
            html.table(["in conflict"], self.conflict.objects if self.conflict else [], _cell),
            html.table(["site", "objects", *resources], self.sites or [], _site_cells),
            html.table(["object", "site"], self.placement or [], _cells),
            html.table(["moved", "from", "to"], self.change.moved if self.change else [], _cells),
            html.table(["alternatives"], self.alternatives or [], lambda row: [row.objective]),
            html.table(["object", "next best site", "extra cost"], self.sensitivity or [], _cells),
        ]
        heading = f"{self.stop_reason.replace('_', ' ')}, by {self.method} in {self.seconds:.3g} s"
        notes = "".join(f"<p>{html.text(note)}</p>" for note in (*reasons, *slips))
        return f"<p><strong>{self.status}</strong> ({heading})</p>{notes}{''.join(tables)}"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        """The text that IPython saves beside the HTML, which must not list a million objects."""
        placement = self.placement or []
        shown = repr(placement[: html.MOST_ROWS])
        rest = f" and {len(placement) - html.MOST_ROWS:,} more" * (len(placement) > html.MOST_ROWS)
        printer.text(f"Result({self.status}, objective={self.objective}, placement={shown}{rest})")


def _cell(value: object) -> list[object]:
    return [value]


def _cells(row: Any) -> list[object]:
    return list(row.values())


def _site_cells(use: SiteUse) -> list[object]:
    def fullness(load: Load) -> object:
        return load.load if load.capacity is None else f"{load.load:,.12g} of {load.capacity:,.12g}"

    return [use.site, use.objects, *map(fullness, use.loads)]
