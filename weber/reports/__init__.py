"""Answers as people read them: text for a terminal, tables for a spreadsheet, a picture, a map.

Each report is imported when it is first used, so that a command pays only for those it writes.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from weber.reports.csv_table import to_csv
    from weber.reports.errors import CannotReport
    from weber.reports.geojson import to_geojson
    from weber.reports.instance_workbook import to_workbook
    from weber.reports.picture.page import to_svg
    from weber.reports.result_workbook import to_xlsx
    from weber.reports.terminal import describe_analysis, describe_evaluation, describe_result

__all__ = [
    "CannotReport",
    "describe_analysis",
    "describe_evaluation",
    "describe_result",
    "to_csv",
    "to_geojson",
    "to_svg",
    "to_workbook",
    "to_xlsx",
]

_MODULES = {
    "CannotReport": "errors",
    "describe_analysis": "terminal",
    "describe_evaluation": "terminal",
    "describe_result": "terminal",
    "to_csv": "csv_table",
    "to_geojson": "geojson",
    "to_svg": "picture.page",
    "to_workbook": "instance_workbook",
    "to_xlsx": "result_workbook",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
