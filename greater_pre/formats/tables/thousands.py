"""19.000 may be nineteen or nineteen thousand. The rest of its column often tells."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Bytes, Flags, Floats
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.numbers import (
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
    if not any(has_third_decimal(block, at) for block in table.cells.blocks):
        return
    texts = table.text(at)
    if table.marks.thousands and not whole:
        wholes, wrong = parse(texts, table.marks, True)
        is_read = (faults != Fault.NONE) & (wrong == Fault.NONE)
        values[is_read], faults[is_read] = wholes[is_read], Fault.NONE
    # A GIS writes every ID with the same decimals, if it writes any.
    if not whole or not like_thousands(texts)[faults != Fault.EMPTY].all():
        doubted = _suspected(texts, values)
        values[doubted], faults[doubted] = np.nan, Fault.AMBIGUOUS


def doubt_thousands(table: "Table", at: int, values: Floats, whole: bool = False) -> None:
    """A warning for 11.520 beside 6840, and for 64.000 where nothing else has decimals."""
    first = np.abs(values[:100]) * 1000
    has_decimals = (first % 1000 > 0) & ((first < 1000) | (abs(first - first.round()) > 1e-6))
    if has_decimals.any() or not any(has_third_decimal(b, at) for b in table.cells.blocks):
        return
    texts = table.text(at)
    doubted = _suspected(texts, values)
    if doubted.any() and (whole or table.is_typed or strings.matches(texts, r"^[1-9]\d*$").any()):
        row = int(doubted.argmax())
        cause = f"is read as {values[row]:g}, but may mean {1000 * values[row]:.0f}"
        table.doubt(at, row, "ambiguous-number", cause, NO_THOUSANDS)


def _suspected(texts: pa.Array, values: Floats) -> Flags:
    """Cells such as 19.000 and 1.250, in a column where nothing shows that mark to be decimal.

    One of them must end in 0, which a program that writes as few decimals as it can leaves off.
    """
    alike = like_thousands(texts)
    others = strings.matches(texts, f"^{NUMBER}$") & strings.matches(texts, "[.,]") & ~alike
    is_doubtful = not others.any() and (alike & strings.matches(texts, "0$")).any()
    return alike & is_doubtful & (np.abs(values) < 1000)
