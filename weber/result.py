"""What a solve returns. The docstrings on the fields are also the API's documentation."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, SkipValidation, model_validator, with_config
from typing_extensions import TypedDict

from weber.problem import Id

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "time_limit", "memory_limit", "cancelled", "precision_limit"]
FinishingMethod = Literal["dp", "bound", "search", "milp", "branch"]


class Answer(BaseModel):
    """Base of the immutable, documented values that the library returns."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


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
    """The two parts of an objective."""

    placement: float
    """What the objects pay at their sites, fixed points included."""
    edges: float
    """What the edges cost."""


class Conflict(Answer):
    """Where an instance was found to have no feasible placement."""

    objects: list[Id]
    """The objects for which no combination of sites was left."""


class Alternative(Answer):
    """One of the best placements."""

    objective: float
    """Its cost."""
    placement: Placement
    """A site for each object."""


class Sensitivity(Answer):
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
    """The placement's cost, recomputed from the instance. Null without a placement."""
    lower_bound: float | None
    """No placement costs less than this. Null if the instance is infeasible."""
    gap: float | None
    """(objective − lower_bound) / max(|objective|, 1). At most 1e-9 when optimal (1e-6 for
    `milp`). Null without a placement."""
    placement: Placement | None
    """A site for each object, in the order of `objects`. Null if none was found."""
    costs: Costs | None
    """The objective in two parts. Null without a placement."""
    method: FinishingMethod
    """What finished the solve: the dynamic programme, a lower bound that met a placement,
    toulbar2's search, or the integer model on HiGHS."""
    seconds: float
    """How long the solve took."""
    conflict: Conflict | None = None
    """If infeasible, where that was found."""
    alternatives: list[Alternative] | None = None
    """If asked for, and the solve was not cut short: the best distinct placements, best first."""
    sensitivity: list[Sensitivity] | None = None
    """If asked for, and the solve was not cut short: each object's best other site."""

    @model_validator(mode="after")
    def _status_matches_placement(self) -> Self:
        if (self.status in ("optimal", "feasible")) != (self.placement is not None):
            raise ValueError(f"the status {self.status!r} contradicts the placement")
        if self.stop_reason == "proved" and self.status not in ("optimal", "infeasible"):
            raise ValueError(f"the status {self.status!r} contradicts {self.stop_reason!r}")
        return self
