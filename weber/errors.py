"""The library's one family of errors."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MAX_FAULTS = 20


class WeberError(Exception):
    """Base of every error that the library raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input.

    `pointer` is a JSON pointer such as `/edges/3/from`. It is empty when the fault concerns the
    whole input, or a format without fields; the message then names the line.
    """

    pointer: str
    message: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.message}" if self.pointer else self.message


class InvalidInstance(WeberError, ValueError):
    """The input does not describe an instance. `errors` holds the first 20 faults."""

    def __init__(self, errors: Iterable[Fault]) -> None:
        self.errors = tuple(islice(errors, MAX_FAULTS))
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class UnreadableInstance(InvalidInstance):
    """The bytes are in no known format, or break their format's syntax."""


class InstanceTooLarge(InvalidInstance):
    """The input is, or declares an instance that is, beyond the `Limits`."""


class CannotSolve(WeberError, ValueError):
    """A valid instance cannot be solved as asked. `option` names the argument at fault."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(option, message)
        self.option = option
        self.message = message

    def __str__(self) -> str:
        return self.message
