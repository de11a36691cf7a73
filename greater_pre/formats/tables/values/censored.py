"""Laboratory results, some of which are only known to lie below or above a limit."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import counted, note, quoted
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values.numbers import NUMBER, Fault, parse

# Limits of detection, quantification and reporting, in English, German and the Romance languages.
LIMIT = r"(?:l\.?o?\.?[dq]\.?|ll?oq|[mi]?[dqr]l|[lmp][qr]l|lor|mql|n[w]?g|bg|l[dq]m|lc)"
ABSENT = (
    r"(?:n\.? ?[dqn]\.?|n/d|b\.?[dqr]\.?l?\.?|blq|blo[dq]|u|non?[- ]?detect(?:ed)?|not detected"
    rf"|undetected|below (?:{LIMIT}|(?:the )?(?:detection|quantification|reporting)(?: limit)?))"
)
IN_BRACKETS = rf"(?:\s*[(\[=:]?\s*<?\s*{NUMBER}\s*[)\]]?)?"
BELOW = (
    rf"(?i)^(?:(?:<=?|≤|＜|less than)\s*(?:{NUMBER}(?:\s*\(?(?:{LIMIT}|{ABSENT})\)?)?"
    rf"|{LIMIT}{IN_BRACKETS})?|(?:{ABSENT}|lo[dq]){IN_BRACKETS}|{NUMBER}\s*\(?{ABSENT}\)?)$"
)
ABOVE = rf"(?i)^(?:>=?|≥|＞)\s*{NUMBER}$"
NOT_MEASURED = r"(?i)^(?:n\.?[ams]\.?|n/a|nan|null|none|missing|no data|[-–—]+)$"


@dataclass(frozen=True)
class Readings:
    """In the column's own unit. `values` is NaN where a cell is empty, censored or wrong."""

    values: Floats
    is_below: Flags
    is_above: Flags
    limits: Floats  # the number in a censored cell, else NaN


def is_non_detect(texts: pa.Array) -> Flags:
    """Cells such as `<0.01`, `< LOD`, `n.d.` and `bdl`, and a lone `<` in a column of flags."""
    return strings.matches(texts, BELOW)


def read_censored(table: Table, column: str | int) -> Readings:
    """`NA` and the like count as empty, with a note. Any other word is reported as an error."""
    values, faults = table.parse(column)
    limits = np.full(len(table), np.nan)
    below, above, absent = np.zeros((3, len(table)), bool)
    if faults.max(initial=0) > Fault.EMPTY:
        texts = table.text(column)
        below, above = is_non_detect(texts), strings.matches(texts, ABOVE)
        absent = strings.matches(texts, NOT_MEASURED)
        rows = np.flatnonzero(below | above)
        pattern = rf"^.*?({NUMBER}).*$|^.*$"
        numbers = pc.replace_substring_regex(strings.take(texts, rows), pattern, r"\1")
        limits[rows], faults[rows] = parse(numbers, table.marks, False)
        faults[absent] = Fault.EMPTY
    table.report_faults(column, faults, required=False)
    table.report(column, limits < 0, "bad-value", "has a negative limit", "Correct it.")
    note_not_measured(table, column, absent)
    return Readings(table.within_range(column, values), below, above, limits)


def note_not_measured(table: Table, column: str | int, absent: Flags) -> None:
    if absent.any():
        first, header = int(absent.argmax()), table.headers[table.position(column)]
        cells = f"{counted(int(absent.sum()), 'cell')} such as {quoted(table.cell(first, column))}"
        cause = f"Under {quoted(header)}, there is no value in {cells}."
        table.findings.add(note("not-measured", cause, file=table.file, line=table.lines[first]))
