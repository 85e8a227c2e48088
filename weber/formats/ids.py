"""From the ids that an input uses to positions."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import repeat

import numpy as np

from weber.arrays import Ints
from weber.errors import Fault
from weber.formats.faults import refuse_any, shown
from weber.problem import Id

UNKNOWN = -1


class IdIndex:
    """The declared ids of the objects, or of the sites. `7` and `"7"` are one id."""

    def __init__(self, ids: Sequence[Id], noun: str) -> None:
        self.ids = ids
        self.noun = noun

    def __len__(self) -> int:
        return len(self.ids)

    def check_distinct(self, pointer_of: Callable[[int], str]) -> None:
        if not isinstance(self.ids, range) and len(self._by_text) < len(self.ids):
            refuse_any(repeats(self.ids, self.noun, pointer_of, "each needs an id of its own"))

    def positions(self, references: Sequence[Id], pointer_of: Callable[[int], str]) -> Ints:
        """Where each of these ids was declared. `pointer_of` locates a reference in the input."""
        if isinstance(self.ids, range) and set(map(type, references)) == {int}:
            positions = np.fromiter(references, np.int64, len(references))
        else:
            found = map(self._by_text.get, map(str, references), repeat(UNKNOWN))
            positions = np.fromiter(found, np.int64, len(references))
        unknown = np.flatnonzero((positions < 0) | (positions >= len(self.ids)))
        refuse_any(Fault(pointer_of(k), self._explain(references[k])) for k in map(int, unknown))
        return positions

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return dict(zip(map(str, self.ids), range(len(self.ids)), strict=True))

    @cached_property
    def _by_likeness(self) -> dict[str, Id]:
        return {_likeness(declared): declared for declared in self.ids}

    def _explain(self, reference: Id) -> str:
        message = f"unknown {self.noun} {shown(reference)}"
        if isinstance(self.ids, range):
            return f"{message}; the ids are 0 to {len(self.ids) - 1}"
        if (alike := self._by_likeness.get(_likeness(reference))) is not None:
            return f"{message}; did you mean {shown(alike)}? They differ in case, spaces or accents"
        if isinstance(reference, int):
            return f"{message}; refer to it by its id, not by its position"
        return message


def repeats(
    ids: Sequence[Id], noun: str, pointer_of: Callable[[int], str], advice: str
) -> Iterator[Fault]:
    """A fault for each id that has occurred before."""
    firsts: dict[str, int] = {}
    for index, repeated in enumerate(ids):
        if (first := firsts.setdefault(str(repeated), index)) != index:
            message = f"the {noun} {shown(repeated)} is repeated from {pointer_of(first)}; {advice}"
            yield Fault(pointer_of(index), message)


def _likeness(name: Id) -> str:
    """The id without its case, and without spaces, accents and invisible characters."""
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    if letters.isascii():
        return "".join(letters.split())
    return "".join(c for c in letters if unicodedata.category(c)[0] not in "CMZ")
