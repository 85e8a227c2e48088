"""Writing to the terminal."""

import sys
from typing import NoReturn

import typer


def show(output: str | bytes) -> None:
    """JSON, given as bytes, stays UTF-8. Text is escaped where the terminal lacks a character."""
    if isinstance(output, str):
        output = output.encode(sys.stdout.encoding, "backslashreplace")
    typer.echo(output)


def warn(message: str) -> None:
    from weber.common.text import printable

    typer.echo(printable(f"Warning: {message}"), err=True)


def fail(message: str, *details: str) -> NoReturn:
    from weber.common.text import printable

    typer.echo("\n".join(map(printable, (f"Error: {message}", *details))), err=True)
    raise typer.Exit(1)
