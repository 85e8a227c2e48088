"""The commands that need no server. Each imports the library itself, so `--help` is instant."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from weber_app.cli.output import fail, show

if TYPE_CHECKING:
    from weber import Problem

STANDARD_INPUT = Path("-")
INTERRUPTED = 130  # as a shell reports SIGINT

InstanceFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="JSON, .npz, .wcsp or .uai, gzipped or not; - reads standard input.",
        allow_dash=True,
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the JSON that the service returns.")]
MemoryLimit = Annotated[
    str | None,
    typer.Option(metavar="SIZE", help="Bytes, or such as 500MB or 2GiB.", show_default="4GiB"),
]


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
    csv: Annotated[Path | None, typer.Option(help="Write the placement as a table.")] = None,
    svg: Annotated[Path | None, typer.Option(help="Write the placement as a picture.")] = None,
) -> None:
    """Find the cheapest placement. Ctrl-C stops the solve and prints the best one so far."""
    import weber
    from weber.reports import describe_result, to_csv, to_svg
    from weber_app.cli.interactive import interruptible, progress_bar

    with _errors_reported():
        memory_bytes = _bytes(memory_limit)
        for path in (csv, svg):
            if path and (path.is_dir() or not path.parent.is_dir()):  # said now, not after an hour
                fail(f"cannot write {path}: expected a file in a folder that exists")
        problem = _load(file)
        with interruptible() as stop, progress_bar() as progress:
            result = weber.solve(
                problem,
                method=method,  # type: ignore[arg-type]  # solve checks it
                time_limit=time_limit,
                memory_limit=memory_bytes,
                threads=threads,
                alternatives=alternatives,
                sensitivity=sensitivity,
                stop=stop,
                progress=progress,
            )
        if csv:
            csv.write_bytes(to_csv(problem, result))
        if svg:
            svg.write_text(to_svg(problem, result), encoding="utf-8")
    show(result.model_dump_json().encode() if as_json else describe_result(problem, result))
    if result.stop_reason == "cancelled":
        raise typer.Exit(INTERRUPTED)


def analyze(file: InstanceFile, as_json: AsJson = False, memory_limit: MemoryLimit = None) -> None:
    """Check an instance, and describe its graph and the work that solving it would take."""
    import weber
    from weber.reports import describe_analysis

    with _errors_reported():
        analysis = weber.analyze(_load(file), memory_limit=_bytes(memory_limit))
    show(analysis.model_dump_json().encode() if as_json else describe_analysis(analysis))


def evaluate(
    file: InstanceFile,
    placement: Annotated[
        Path,
        typer.Argument(
            metavar="PLACEMENT",
            help='JSON with a "placement" list, such as a saved result; - reads standard input.',
            allow_dash=True,
        ),
    ],
    as_json: AsJson = False,
) -> None:
    """Say what a placement of your own costs, and what it violates."""
    import weber
    from weber.formats.placement import read_placement
    from weber.reports import describe_evaluation

    if file == placement == STANDARD_INPUT:
        fail("only one of FILE and PLACEMENT can be standard input")
    problem = _load(file)
    with _errors_reported(placement):
        body = sys.stdin.buffer.read() if placement == STANDARD_INPUT else placement.read_bytes()
        evaluation = weber.evaluate(problem, read_placement(body))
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
        return weber.load(sys.stdin.buffer if file == STANDARD_INPUT else file)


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
