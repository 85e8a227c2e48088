"""Numbers written as text, with decimal commas and thousands separators.

`1,234` alone is ambiguous. It is read only where other numbers show what a comma does: those of
its own sheet, or else those of the other sheets.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from math import inf

from weber.formats.faults import shown
from weber.formats.tables.sheet import Cell, Sheet


class Role(Enum):
    """What a point or a comma does in a number."""

    DECIMAL = "decimal"
    GROUPING = "grouping"


_CURRENCY = re.compile(r"^([-+]?)\s*[€$£¥₹]\s*|\s*[€$£¥₹]$")
_SPELLINGS = str.maketrans(
    dict.fromkeys("\xa0\u2009\u202f'’", " ") | dict(zip("−－．，", "--.,", strict=True))
)
_NEGATIVE = re.compile(r"\(([^-+]+)\)|([^-+]+)-")  # as accountants write it
_INFINITE = re.compile(r"\+?(inf|infinity|∞)", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_UNGROUPED = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?")
# Groups of three, or of two before the last as in India.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([., ])(?:(?:\d{3}\1)*|(?:\d\d,)+)\d{3}(?:(?!\1)([.,])\d*)?"
)


def may_be_thousands(cells: Sequence[Cell]) -> int | None:
    """The first `1.234` in a column whose other numbers are all whole, and some in the hundreds."""
    texts = {k: cell for k, cell in enumerate(cells) if isinstance(cell, str) and cell}
    doubtful = [k for k, text in texts.items() if "." in text and _AMBIGUOUS.fullmatch(text)]
    whole = [text for text in texts.values() if text.isdecimal()]
    is_suspect = len(doubtful) + len(whole) == len(texts) and max(map(len, whole), default=0) == 3
    return doubtful[0] if doubtful and is_suspect else None


class Notation:
    """Reads the numbers of one input, and learns from them how it writes numbers."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[Sheet, set[Role]]] = {mark: defaultdict(set) for mark in ".,"}
        self._assumed: set[tuple[Sheet, str, Role | None]] = set()

    def read(self, text: str, sheet: Sheet, *, is_small: bool = False) -> float:
        """Raises ValueError with the cause. A number that `is_small` has no thousands."""
        if text.isdecimal():
            return float(text)
        plain = text.translate(_SPELLINGS)
        if negative := _NEGATIVE.fullmatch(plain):
            plain = f"-{negative[1] or negative[2]}"
        plain = _CURRENCY.sub(r"\1", plain)
        if not is_small and (found := _AMBIGUOUS.fullmatch(plain)):
            mark = found[1]
            role = self._role(sheet, mark)
            self._assumed.add((sheet, mark, role))
            if role is None:
                whole, fraction = plain.replace(mark, ""), f"{plain.replace(mark, '.')}0"
                raise ValueError(
                    f"{shown(text)} is ambiguous, as {mark!r} may mark decimals or thousands: "
                    f"write {whole} or {fraction}"
                )
            return float(plain.replace(mark, "." if role is Role.DECIMAL else ""))
        if found := _UNGROUPED.fullmatch(plain):
            self._learn(sheet, found[1] or found[2], Role.DECIMAL)
            return float(plain.replace(",", "."))
        if found := _GROUPED.fullmatch(plain):
            self._learn(sheet, found[1], Role.GROUPING)
            self._learn(sheet, found[2], Role.DECIMAL)
            return float(plain.replace(found[1], "").replace(",", "."))
        if _INFINITE.fullmatch(plain):
            return inf
        raise ValueError(f"expected a number, not {shown(text)}")

    def knows_better(self) -> bool:
        """Whether an ambiguous number would now be read otherwise than it was."""
        return any(self._role(sheet, mark) != role for sheet, mark, role in self._assumed)

    def _learn(self, sheet: Sheet, mark: str | None, role: Role) -> None:
        if mark in self._seen:
            self._seen[mark][sheet].add(role)

    def _role(self, sheet: Sheet, mark: str) -> Role | None:
        if roles := self._roles(sheet, mark):
            return next(iter(roles)) if len(roles) == 1 else None
        has_decimal_commas = sheet.separator == ";" or Role.DECIMAL in self._roles(sheet, ",")
        return Role.DECIMAL if mark == "." and not has_decimal_commas else None

    def _roles(self, sheet: Sheet, mark: str) -> set[Role]:
        return self._seen[mark].get(sheet) or set().union(*self._seen[mark].values())
