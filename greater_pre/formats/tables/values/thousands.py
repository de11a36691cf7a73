"""19.000 may be nineteen or nineteen thousand. The rest of its column often tells."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Bytes, Flags, Floats
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.values.numbers import (
    NO_THOUSANDS,
    NUMBER,
    Fault,
    has_third_decimal,
    like_thousands,
    parse,
)

if TYPE_CHECKING:
    from greater_pre.formats.tables.table import Table


def settle_counts(table: "Table", at: int, values: Floats, faults: Bytes, whole: bool) -> None:
    """Changes a column of counts, which seldom have three decimals."""
    if table.marks.thousands and not whole and (faults == Fault.AMBIGUOUS).any():
        wholes, wrong = parse(table.text(at), table.marks, True)
        is_read = (faults != Fault.NONE) & (wrong == Fault.NONE)
        values[is_read], faults[is_read] = wholes[is_read], Fault.NONE
    if not _has_spare_zero(table, at, values):
        return
    texts = table.text(at)
    # A GIS writes every ID with the same decimals, if it writes any.
    if not whole or not like_thousands(texts)[faults != Fault.EMPTY].all():
        doubted = _suspected(texts, values)
        values[doubted], faults[doubted] = np.nan, Fault.AMBIGUOUS


def doubt_guessed_points(
    table: "Table", at: int, values: Floats, faults: Bytes, is_count: bool
) -> None:
    """1.234 between semicolons is read with a warning; but not as a count, or beside 19.000."""
    if not any(has_third_decimal(block, at) for block in table.cells.blocks):
        return
    texts = table.text(at)
    doubted = like_thousands(texts, ".")
    if is_count or (doubted & strings.matches(texts, "00$")).any():
        values[doubted], faults[doubted] = np.nan, Fault.AMBIGUOUS
    else:
        _warn(table, at, values, doubted)


def doubt_thousands(table: "Table", at: int, values: Floats, whole: bool = False) -> None:
    """A warning for 11.520 beside 6840, and for 64.000 where nothing else has decimals."""
    if shows_decimals(values) or not _has_spare_zero(table, at, values):
        return
    wholes = table.select(values == np.floor(values)).text(at)
    if whole or table.is_typed or strings.matches(wholes, r"^[1-9]\d*$").any():
        _warn(table, at, values, _suspected(table.text(at), values))


def _warn(table: "Table", at: int, values: Floats, doubted: Flags) -> None:
    for row in np.flatnonzero(doubted)[:1]:
        cause = f"is read as {values[row]:g}, but may mean {1000 * values[row]:.0f}"
        table.doubt(at, row, "ambiguous-number", cause, NO_THOUSANDS)


def shows_decimals(values: Floats) -> bool:
    """Whether one of the first values has decimals that cannot be thousands."""
    first = np.abs(values[:100]) * 1000
    return bool(((first % 1000 > 0) & ((first < 1000) | (abs(first - first.round()) > 1e-6))).any())


def _has_spare_zero(table: "Table", at: int, values: Floats) -> bool:
    """Whether a cell may end like 1.250, which a writer of the fewest decimals would not do."""
    rows = (values >= 1) & (values < 1000)
    if not rows.any():
        return False
    hundredths = values[rows] * 100
    rows[rows] = np.abs(hundredths - hundredths.round()) < 1e-6
    return any(has_third_decimal(block, at) for block in table.select(rows).cells.blocks)


def _suspected(texts: pa.Array, values: Floats) -> Flags:
    """Cells such as 19.000 and 1.250, in a column where nothing shows that mark to be decimal."""
    alike = like_thousands(texts)
    others = strings.matches(texts, f"^{NUMBER}$") & strings.matches(texts, "[.,]") & ~alike
    is_doubtful = not others.any() and (alike & strings.matches(texts, "0$")).any()
    return alike & is_doubtful & (np.abs(values) < 1000)
