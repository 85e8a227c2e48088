"""The commands that need no server. Each imports the library itself, so `--help` is instant."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from weber_app.cli.output import fail, show, warn
from weber_app.cli.report_files import (
    STANDARD_INPUT,
    check_destinations,
    check_formats,
    write_reports,
)

if TYPE_CHECKING:
    from weber import Problem
    from weber.result import Assignment

INTERRUPTED = 130  # as a shell reports SIGINT
WARNINGS_TOLD: dict[str, list[object]] = {
    "warnings": []
}  # on standard error, as the input was read

InstanceFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="JSON, .xlsx, .ods, a folder or zip of CSV files, .npz, .wcsp or .uai, gzipped or "
        "not; - reads standard input.",
        allow_dash=True,
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the JSON that the service returns.")]
MemoryLimit = Annotated[
    str | None,
    typer.Option(metavar="SIZE", help="Bytes, or such as 500MB or 2GiB.", show_default="4GiB"),
]

REPORTS, WHAT_IF = "Files to write", "What-if: solve again with changes, and compare"


def solve(
    file: InstanceFile,
    as_json: AsJson = False,
    method: Annotated[str, typer.Option(help="auto, dp, search or milp.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds before it settles for less.")] = 300,
    memory_limit: MemoryLimit = None,
    threads: Annotated[int | None, typer.Option(show_default="all cores")] = None,
    alternatives: Annotated[int, typer.Option(help="List this many best placements.")] = 0,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Give each object's best other site.")
    ] = False,
    csv: Annotated[
        Path | None, typer.Option(help="The placement as a table.", rich_help_panel=REPORTS)
    ] = None,
    xlsx: Annotated[
        Path | None,
        typer.Option(
            help="A workbook of costs, placement, sites and flows.", rich_help_panel=REPORTS
        ),
    ] = None,
    svg: Annotated[
        Path | None,
        typer.Option(help="A map, or a picture of objects on sites.", rich_help_panel=REPORTS),
    ] = None,
    geojson: Annotated[
        Path | None,
        typer.Option(help="The sites in use and the flows, for a GIS.", rich_help_panel=REPORTS),
    ] = None,
    close: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SITE", help="Close a site. May be repeated.", rich_help_panel=WHAT_IF
        ),
    ] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OBJECT=SITE", help="Pin an object. May be repeated.", rich_help_panel=WHAT_IF
        ),
    ] = None,
    what_if: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="JSON with closed_sites, allowed_sites, capacities or max_open_sites.",
            rich_help_panel=WHAT_IF,
        ),
    ] = None,
) -> None:
    """Find the cheapest placement. Ctrl-C stops the solve and prints the best one so far."""
    import weber
    from weber_app.cli.interactive import interruptible, progress_bar

    asked = {"csv": csv, "xlsx": xlsx, "svg": svg, "geojson": geojson}
    destinations = {kind: path for kind, path in asked.items() if path}
    with _errors_reported():
        memory_bytes = _bytes(memory_limit)
        check_destinations(destinations, [file, what_if] if what_if else [file])
        problem = original = _load(file)
        check_formats(destinations, problem)
        if close or pin or what_if:
            from weber_app.cli.what_if import changed_problem

            with _errors_reported(what_if):
                problem = changed_problem(original, what_if, close or [], pin or [])
        with interruptible() as stop, progress_bar() as progress:
            solved = partial(
                weber.solve,
                method=method,  # type: ignore[arg-type]  # solve checks it
                time_limit=time_limit,
                memory_limit=memory_bytes,
                threads=threads,
                stop=stop,
                progress=progress,
            )
            result = solved(problem, alternatives=alternatives, sensitivity=sensitivity)
            if problem is not original and not stop():
                from weber_app.cli.what_if import compared

                result = compared(result, solved(original))
            is_interrupted = stop()
        failures = write_reports(destinations, problem, result)
    if as_json:
        show(result.model_dump_json().encode())
    else:
        from weber.reports import describe_result

        show(describe_result(problem, result.model_copy(update=WARNINGS_TOLD)))
    if failures:
        fail(*failures)
    if is_interrupted and (problem is not original or result.stop_reason == "cancelled"):
        raise typer.Exit(INTERRUPTED)


def analyze(file: InstanceFile, as_json: AsJson = False, memory_limit: MemoryLimit = None) -> None:
    """Check an instance, and describe its graph and the work that solving it would take."""
    import weber
    from weber.reports import describe_analysis

    with _errors_reported():
        analysis = weber.analyze(_load(file), memory_limit=_bytes(memory_limit))
    text = describe_analysis(analysis.model_copy(update=WARNINGS_TOLD))
    show(analysis.model_dump_json().encode() if as_json else text)


def evaluate(
    file: InstanceFile,
    placement: Annotated[
        Path,
        typer.Argument(
            metavar="PLACEMENT",
            help="A saved result, or any CSV file or workbook with the columns object and site, or "
            'JSON with a "placement" list; - reads standard input.',
            allow_dash=True,
        ),
    ],
    as_json: AsJson = False,
) -> None:
    """Say what a placement of your own costs, and what it violates."""
    import weber
    from weber.reports import describe_evaluation

    if file == placement == STANDARD_INPUT:
        fail("only one of FILE and PLACEMENT can be standard input")
    problem = _load(file)
    with _errors_reported(placement):
        evaluation = weber.evaluate(problem, _placement(placement, problem))
    show(evaluation.model_dump_json().encode() if as_json else describe_evaluation(evaluation))


def generate(
    n: Annotated[int, typer.Option("--n", min=1, help="Join each object to the next n.")],
    objects: Annotated[int, typer.Option(min=1, help="The number of objects.")],
    sites: Annotated[int, typer.Option(min=1, help="The number of sites.")],
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same instance.")] = 0,
) -> None:
    """Print a random chain as JSON, with uniform integer costs from 1 to 1000."""
    from pydantic_core import to_json

    import weber

    with _errors_reported():
        instance = weber.generate(n, objects, sites, seed)
    show(to_json(instance))


def _load(file: Path) -> "Problem":
    import weber

    with _errors_reported(file):
        problem = weber.load(sys.stdin.buffer if file == STANDARD_INPUT else file)
    for warning in problem.warnings:
        warn(str(warning))
    return problem


def _placement(file: Path, problem: "Problem") -> list["Assignment"]:
    from weber.formats.tables.placement import read_any_placement

    if file == STANDARD_INPUT:
        return read_any_placement(sys.stdin.buffer.read(), problem, "placement")
    return read_any_placement(file.read_bytes(), problem, file.stem)


def _bytes(size: str | None) -> int | None:
    from pydantic import ByteSize, TypeAdapter, ValidationError

    try:
        return None if size is None else int(TypeAdapter(ByteSize).validate_python(size))
    except (ValidationError, OverflowError):
        fail(f"--memory-limit must be bytes, or a size such as 500MB or 2GiB, not {size!r}")


@contextmanager
def _errors_reported(source: Path | None = None) -> Iterator[None]:
    """End with a message and no traceback. `source` is the file being read."""
    import weber

    try:
        yield
    except weber.InvalidInstance as error:
        if source is None:
            fail(str(error))
        name = "standard input" if source == STANDARD_INPUT else source
        fail(f"cannot use {name}", *(f"  {fault}" for fault in error.errors))
    except weber.WeberError as error:
        fail(str(error))
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        fail("the machine ran out of memory; try a lower --memory-limit")
