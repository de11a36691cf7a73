"""Cells to numbers, with either decimal mark and no silent guess."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, Floats
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.cells import ERROR_VALUE, QUOTED_SEPARATOR, Block, Cells, spans

LARGEST = 1e100  # beyond it lie only no-data codes and slips, whose products would overflow
NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
GROUPED = r"^[+-]?[0-9]{1,3}([.,'’\pZ][0-9]{3})+([.,][0-9]*)?$"
LARGEST_WHOLE = 2.0**53
PERCENT_HEADER = re.compile(r"(?i)%|per ?cent|(?<![a-z])pct")
# Thousands that cannot be mistaken, and what separates them. 51.234.567 is not among them: that is
# also what a spreadsheet makes of 51.234567.
PLAINLY_GROUPED = {
    r"(['’\pZ]\d{3})+([.,]\d+)?": r"['’\pZ]",
    r"(,\d\d\d?)*,\d{3}\.\d+|(,\d\d\d?)+,\d{3}": ",",
    r"(\.\d{3})+,\d+": r"\.",
}


class Fault(IntEnum):
    NONE = 0
    EMPTY = 1
    NOT_A_NUMBER = 2
    NOT_FINITE = 3
    GROUPED = 4
    AMBIGUOUS = 5
    NOT_WHOLE = 6
    ROUNDED = 7
    ERROR_VALUE = 8


PLAIN_NUMBER = "Write a plain number, such as 1234.5, with no unit."
NO_THOUSANDS = "Remove thousands separators, and use one decimal mark throughout the file."
FAULTS = {
    Fault.NOT_A_NUMBER: ("not-a-number", "is not a number", PLAIN_NUMBER),
    Fault.NOT_FINITE: ("not-finite", "is not a finite number", PLAIN_NUMBER),
    Fault.GROUPED: ("ambiguous-number", "has thousands separators", NO_THOUSANDS),
    Fault.AMBIGUOUS: ("ambiguous-number", "may hold a decimal mark or thousands", NO_THOUSANDS),
    Fault.NOT_WHOLE: ("not-whole", "is not a whole number of 15 digits or fewer", "Correct it."),
    Fault.ROUNDED: (
        "not-whole",
        "looks rounded by a spreadsheet",
        "Format the column as a number with all its digits, and save it again.",
    ),
    Fault.ERROR_VALUE: (
        "not-a-number",
        "is a spreadsheet's error, or a formula without its value",
        "Mend it in the spreadsheet and save; empty the cell if there is no value.",
    ),
}


@dataclass(frozen=True)
class Marks:
    """Whether `1.234` and `1,234` can be trusted to be decimals, not thousands, in this file."""

    point: bool = True
    comma: bool = False
    thousands: str = ""  # the mark that is left for them, where the file shows the other as decimal
    is_guess: bool = False  # nothing shows the point to be decimal, and semicolons speak against it

    @classmethod
    def of(cls, cells: Cells) -> "Marks":
        if cells.separator == "," and not cells.had_quotes:
            return cls()
        comma = _shows_decimals(cells, QUOTED_SEPARATOR if cells.separator == "," else ",")
        point = _shows_decimals(cells, ".")
        trust_comma = not point and (comma or cells.separator == ";")
        thousands = "" if point == comma else "," if point else "."
        is_guess = cells.separator == ";" and not (point or comma)
        return cls(not comma, trust_comma, thousands, is_guess)


def _shows_decimals(cells: Cells, mark: str) -> bool:
    """Whether some cell is a number in which `mark` cannot be a thousands separator."""
    edge, mark = rf"[\n\x{ord(cells.separator):02x}]", rf"\x{ord(mark):02x}"
    decimal = rf"(0?|\d{{4,}}){mark}\d+|\d+{mark}(\d\d?|\d{{4,}}|\d+[eE][+-]?\d+)"
    pattern = rf"(^|{edge}) *[+-]?({decimal}) *{edge}"
    texts = (strings.from_parts(b.data, np.array([0, len(b.data)], np.int32)) for b in cells.blocks)
    return any(strings.matches(text, pattern)[0] for text in texts)


def parse_plain(
    block: Block, column: int, whole: bool, trust_point: bool
) -> tuple[Floats, Bytes] | None:
    """The fast path: None unless every cell is empty or a plain number."""
    if not trust_point and has_third_decimal(block, column):
        return None
    starts, ends = block.bounds(column)
    filled = starts < ends
    everywhere = filled.all()
    cells = spans(block.data, *((starts, ends) if everywhere else (starts[filled], ends[filled])))
    try:
        found = strings.to_numpy(cells.cast(pa.float64()), np.float64)[::2]
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(found).all() or (whole and not are_digits(cells, found)):
        return None
    if everywhere:
        return found, np.zeros(len(found), np.uint8)
    values = np.full(len(filled), np.nan)
    values[filled] = found
    return values, (~filled).view(np.uint8)


def are_digits(cells: pa.Array, values: Floats) -> bool:
    """Whether `spans` hold digits alone, and their values are exact."""
    digits = strings.to_flags(pc.ascii_is_decimal(cells))[::2]
    return bool(digits.all() and (values < LARGEST_WHOLE).all())


def parse(texts: pa.Array, marks: Marks, whole: bool) -> tuple[Floats, Bytes]:
    """The values, NaN where there is a fault, and each cell's `Fault`."""
    texts = written = pc.replace_substring(texts, "\u2212", "-")
    valid = strings.matches(texts, f"^{NUMBER}$")
    if (whole and marks.thousands) or not (valid | strings.is_empty(texts)).all():
        texts = _ungrouped(texts, marks.thousands * whole)
        valid = strings.matches(texts, f"^{NUMBER}$")
    values = np.full(len(texts), np.nan)
    numbers = pc.replace_substring(strings.take(texts, np.flatnonzero(valid)), ",", ".")
    values[valid] = strings.to_numpy(pc.ascii_ltrim(numbers, "+").cast(pa.float64()), np.float64)

    faults = np.zeros(len(texts), np.uint8)
    if whole:
        faults[(values != np.floor(values)) | (np.abs(values) >= LARGEST_WHOLE)] = Fault.NOT_WHOLE
        # A spreadsheet shows a long ID as 1.23457E+09, and saves what it shows.
        faults[strings.matches(texts, r"^\d[.,]\d{1,5}[eE]\+?(0?[6-9]|1\d)$")] = Fault.ROUNDED
    if doubted := "." * (not marks.point) + "," * (whole or not marks.comma):
        faults[like_thousands(written, doubted) & like_thousands(texts)] = Fault.AMBIGUOUS
    faults[np.isinf(values)] = Fault.NOT_FINITE
    if not valid.all():
        faults[~valid] = Fault.NOT_A_NUMBER
        faults[~valid & strings.matches(texts, GROUPED)] = Fault.GROUPED
        faults[strings.matches(texts, r"(?i)^[+-]?(nan|inf|infinity)$")] = Fault.NOT_FINITE
        faults[strings.matches(texts, f"^{ERROR_VALUE}$")] = Fault.ERROR_VALUE
        faults[strings.is_empty(texts)] = Fault.EMPTY
    values[faults > 0] = np.nan
    return values, faults


def _ungrouped(texts: pa.Array, mark: str) -> pa.Array:
    forms = PLAINLY_GROUPED | ({rf"(\{mark}\d{{3}})+": rf"\{mark}"} if mark else {})
    for form, separator in forms.items():
        is_grouped = pc.match_substring_regex(texts, rf"^[+-]?[1-9]\d{{0,2}}({form})$")
        if strings.to_flags(is_grouped).any():
            texts = pc.if_else(is_grouped, pc.replace_substring_regex(texts, separator, ""), texts)
    return texts


def like_thousands(texts: pa.Array, marks: str = ".,") -> Flags:
    return strings.matches(texts, rf"^[+-]?[1-9]\d{{0,2}}[{marks}]\d{{3}}$")


def has_third_decimal(block: Block, column: int) -> bool:
    """The quick test that spares most columns a closer look."""
    starts, ends = block.bounds(column)
    ends = ends[ends - starts > 4]
    fourth_last, is_padded = block.data.take(ends - 4), block.data.take(ends - 1) == ord(" ")
    return bool(((fourth_last == ord(".")) | (fourth_last < ord("-")) | is_padded).any())


def plain_id(cell: str) -> str:
    """Without the decimals that a spreadsheet or a GIS may give a whole number."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", cell)
