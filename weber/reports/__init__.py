"""Answers as people read them: text for a terminal, a table for a spreadsheet, a picture."""

from weber.reports.picture import to_svg
from weber.reports.spreadsheet import to_csv
from weber.reports.terminal import describe_analysis, describe_evaluation, describe_result

__all__ = ["describe_analysis", "describe_evaluation", "describe_result", "to_csv", "to_svg"]
