"""The changes that `weber solve` makes to an instance for a what-if."""

from pathlib import Path

from weber import InvalidInstance, Problem, Result
from weber.changes import apply_changes, read_changes, with_change
from weber_app.cli.output import fail, warn


def changed_problem(
    problem: Problem, file: Path | None, closed: list[str], pins: list[str]
) -> Problem:
    if file:
        problem = apply_changes(problem, read_changes(file.read_bytes()))
    if closed:
        problem = _changed(problem, "--close", {"closed_sites": closed})
    if pins:
        names = set(map(str, problem.object_ids))
        problem = _changed(problem, "--pin", {"allowed_sites": [_pin(pin, names) for pin in pins]})
    return problem


def compared(result: Result, unchanged: Result) -> Result:
    if unchanged.status != "optimal":
        found = "is not proved best" if unchanged.placement else "was not found"
        warn(f"the placement without the changes, which this is compared with, {found}")
    return with_change(result, unchanged)


def _changed(problem: Problem, option: str, changes: dict[str, object]) -> Problem:
    try:
        return apply_changes(problem, changes)
    except InvalidInstance as error:
        fail(*(f"{option}: {fault.message}" for fault in error.errors))


def _pin(text: str, objects: set[str]) -> dict[str, object]:
    """Either id may itself hold an equals sign, so the cut falls where an object's id ends."""
    cuts = [index for index, character in enumerate(text) if character == "="]
    if not cuts:
        fail(f"--pin: expected OBJECT=SITE, not {text!r}")
    cut = next((index for index in cuts if text[:index] in objects), cuts[0])
    return {"object": text[:cut], "sites": [text[cut + 1 :]]}
