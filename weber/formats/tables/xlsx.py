"""The parts of an `.xlsx` workbook, made safe for calamine."""

import posixpath
import re
from collections.abc import Collection
from functools import cache

from weber.formats.faults import unreadable
from weber.formats.tables.archive import Archive
from weber.formats.tables.scan import NOT_CALCULATED, Extent, Scanner, failed_formula
from weber.limits import Limits

WORKBOOK = "xl/workbook.xml"

_RELATIONS = "xl/_rels/workbook.xml.rels"
_STRINGS = "xl/sharedStrings.xml"
_OTHER_PARTS = ("[Content_Types].xml", "_rels/.rels", "xl/styles.xml", WORKBOOK, _RELATIONS)
# Calamine reserves room for as many strings or merged ranges as a part announces.
_HUGE_COUNT = re.compile(rb"""ount\s*=\s*["']\+?0*[1-9]\d{7}""")


class Xlsx:
    """An Office Open XML workbook."""

    def __init__(self, archive: Archive, limits: Limits) -> None:
        self._archive, self._limits = archive, limits
        relations = _Elements(archive.read(_RELATIONS), "Relationship").found
        targets = {relation["Id"]: relation["Target"] for relation in relations}
        self._paths: dict[str, str] = {}
        for sheet in _Elements(archive.read(WORKBOOK), "sheet").found:
            [target] = (targets[value] for name, value in sheet.items() if name.endswith(":id"))
            path = target if target.startswith(("/", "xl/")) else f"xl/{target}"
            self._paths[sheet["name"]] = posixpath.normpath(path).lstrip("/")
        self.sheet_names = list(self._paths)

    def scan(self, names: Collection[str]) -> tuple[dict[str, bytes], list[Extent]]:
        """The parts that these sheets need, and what the sheets span."""
        archive = self._archive
        parts = {path: archive.read(path) for path in (*_OTHER_PARTS, _STRINGS) if path in archive}
        strings = _SharedStrings(parts.get(_STRINGS, b"<sst/>"))
        strings.scan()
        extents = [Extent(name, self._limits) for name in names]
        for extent in extents:
            path = self._paths[extent.name]
            parts[path] = _Worksheet(archive.read(path), extent, strings.lengths).scan()
        for path, xml in parts.items():
            if _HUGE_COUNT.search(xml):
                raise unreadable(f"the workbook is damaged: {path} announces more than it holds")
        return parts, extents


class _Elements(Scanner):
    """The attributes of each element with one tag."""

    def __init__(self, xml: bytes, tag: str) -> None:
        super().__init__(xml)
        self._tag = tag
        self.found: list[dict[str, str]] = []
        self.scan()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == self._tag:
            self.found.append(attributes)


class _SharedStrings(Scanner):
    def __init__(self, xml: bytes) -> None:
        super().__init__(xml)
        self.lengths: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            self.lengths.append(0)

    def text(self, text: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(text)


class _Worksheet(Scanner):
    def __init__(self, xml: bytes, extent: Extent, string_lengths: list[int]) -> None:
        super().__init__(xml)
        self._extent, self._string_lengths = extent, string_lengths
        self._row = self._column = -1  # a row or cell without a reference follows the last
        self._cell_start, self._type = 0, ""
        self._value = ""
        self._in_value = self._has_formula = self._has_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]) - 1, _column(letters)
            else:
                self._column += 1
            self._cell_start, self._type, self._value = self.offset, attributes.get("t", "n"), ""
            self._has_formula = self._has_value = False
        elif tag in ("v", "is"):
            self._in_value = self._has_value = True
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._in_value:
            self._value += text

    def end(self, tag: str) -> None:
        if tag in ("v", "is"):
            self._in_value = False
        elif tag == "c" and (self._has_value or self._has_formula):
            self._end_cell()

    def _end_cell(self) -> None:
        place, value = (self._row, self._column), self._value
        characters = self._string_lengths[int(value)] if self._type == "s" and value else 0
        if not self._extent.admit(*place, characters):
            self.cut(self._cell_start, "c")
        elif self._type == "e":
            self._extent.unreadable[place] = failed_formula(value)
            # Calamine refuses a whole sheet for an error that is newer than it, such as #SPILL!.
            self.cut(self._cell_start, "c")
        elif self._has_formula and not value and not (self._type == "str" and self._has_value):
            self._extent.unreadable[place] = NOT_CALCULATED


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell's reference is not valid")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
