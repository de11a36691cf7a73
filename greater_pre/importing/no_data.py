"""How publishers say that they have no value."""

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.formats.gis.layers import NO_VALUE
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table

USUAL_CODES = (-1, -9, -99, -999, -9998, -9999, -99999, -999999, -32768)


def given_numbers(table: Table, column: str | int, *, count: bool = False) -> Floats:
    """NaN where a cell is empty, or has a word such as NA."""
    values, is_given = np.full(len(table), np.nan), ~strings.matches(table.text(column), NO_VALUE)
    values[is_given] = table.select(is_given).numbers(column, count=count)
    return values


def amounts(table: Table, column: str | int, *, count: bool = False) -> Floats:
    """NaN also for a code such as -999. Any other negative number is an error."""
    values = given_numbers(table, column, count=count)
    is_wrong = (values < 0) & ~np.isin(values, USUAL_CODES)
    table.report(column, is_wrong, "negative-value", "is negative", "Correct it.")
    return np.where(values < 0, np.nan, values)
