"""Instances as tables: a workbook, or CSV files in a zip archive or a folder.

bytes → sheets of cells (`archive`, `workbook`, `csv_files`) → tables (`records`, `grids`) → the
JSON form (`document`), whose faults and warnings `origins` leads back to their cells.
"""

from weber.formats.tables.archive import holds_tables
from weber.formats.tables.reading import read_tables, table_files

__all__ = ["holds_tables", "read_tables", "table_files"]
