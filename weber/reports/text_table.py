"""Tables of plain text."""

from collections.abc import Sequence

from rich.cells import cell_len


def headed_table(columns: list[tuple[str, str, list[str]]]) -> list[str]:
    """Each column is its heading, a < or a > for its alignment, and its cells."""
    headings, alignments, cells = zip(*columns, strict=True)
    return table([headings, *zip(*cells, strict=True)], "".join(alignments))


def table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Columns that line up in any script; `alignments` has a < or a > for each."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, alignment: str) -> str:
        padding = " " * (width - cell_len(cell))
        return cell + padding if alignment == "<" else padding + cell

    return ["  ".join(map(padded, row, widths, alignments)).rstrip() for row in rows]
