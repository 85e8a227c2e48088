"""Tells a row of totals, which spreadsheets often end in, from an object that is called `sum`."""

import numpy as np

from weber.common.arrays import Floats
from weber.formats.tables.sheet import Cell
from weber.formats.tables.vocabulary import key

_ROUNDING = 0.01  # a total may have been saved as it was shown


def is_called_total(label: Cell) -> bool:
    return key(label) in ("total", "totals", "sum", "grandtotal")


def last_row_adds_up(values: Floats) -> bool:
    """Whether it has numbers, and each is the sum of those above it."""
    given = np.isfinite(values)
    sums = np.where(given, values, 0)[:-1].sum(axis=0)
    is_close = np.isclose(sums, values[-1], rtol=_ROUNDING)[given[-1]]
    return len(values) > 1 and len(is_close) > 0 and bool(is_close.all())
