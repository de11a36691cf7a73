"""Cells to numbers, with either decimal mark and no silent guess."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Floats
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.cells import QUOTED_SEPARATOR, Block, Cells

LARGEST = 1e100  # beyond it lie only no-data codes and slips, whose products would overflow
NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
GROUPED = r"^[+-]?[0-9]{1,3}([.,'’\pZ][0-9]{3})+([.,][0-9]*)?$"
LARGEST_WHOLE = 2.0**53


class Fault(IntEnum):
    NONE = 0
    EMPTY = 1
    NOT_A_NUMBER = 2
    NOT_FINITE = 3
    GROUPED = 4
    AMBIGUOUS = 5
    NOT_WHOLE = 6
    ROUNDED = 7


@dataclass(frozen=True)
class Marks:
    """Whether `1.234` and `1,234` can be trusted to be decimals, not thousands, in this file."""

    point: bool = True
    comma: bool = False
    point_in_whole: bool = True  # 12.000 where a whole number belongs

    @classmethod
    def of(cls, cells: Cells) -> "Marks":
        if cells.separator == "," and not cells.had_quotes:
            return cls()
        comma = _shows_decimals(cells, QUOTED_SEPARATOR if cells.separator == "," else ",")
        point = _shows_decimals(cells, ".")
        trust_comma = not point and (comma or cells.separator == ";")
        return cls(not comma, trust_comma, point and not comma)


def _shows_decimals(cells: Cells, mark: str) -> bool:
    """Whether some cell is a number in which `mark` cannot be a thousands separator."""
    edge, mark = rf"[\n\x{ord(cells.separator):02x}]", rf"\x{ord(mark):02x}"
    decimal = rf"(0?|\d{{4,}}){mark}\d+|\d+{mark}(\d\d?|\d{{4,}}|\d+[eE][+-]?\d+)"
    pattern = rf"(^|{edge}) *[+-]?({decimal}) *{edge}"
    texts = (strings.from_parts(b.data, np.array([0, len(b.data)], np.int32)) for b in cells.blocks)
    return any(strings.matches(text, pattern)[0] for text in texts)


def parse_plain(block: Block, column: int, whole: bool) -> tuple[Floats, Bytes] | None:
    """The fast path: None unless every cell is empty or a plain number."""
    starts, ends = block.bounds(column)
    filled = starts < ends
    everywhere = filled.all()
    spans = block.interleaved(*((starts, ends) if everywhere else (starts[filled], ends[filled])))
    try:
        found = strings.to_numpy(spans.cast(pa.float64()), np.float64)[::2]
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(found).all() or (whole and not _are_digits(spans, found)):
        return None
    if everywhere:
        return found, np.zeros(len(found), np.uint8)
    values = np.full(len(filled), np.nan)
    values[filled] = found
    return values, (~filled).view(np.uint8)


def _are_digits(spans: pa.Array, values: Floats) -> bool:
    digits = strings.to_flags(pc.ascii_is_decimal(spans))[::2]
    return bool(digits.all() and (values < LARGEST_WHOLE).all())


def parse(texts: pa.Array, marks: Marks, whole: bool) -> tuple[Floats, Bytes]:
    """The values, NaN where there is a fault, and each cell's `Fault`."""
    texts = pc.replace_substring(texts, "\u2212", "-")
    valid = strings.matches(texts, f"^{NUMBER}$")
    values = np.full(len(texts), np.nan)
    numbers = pc.replace_substring(strings.take(texts, np.flatnonzero(valid)), ",", ".")
    values[valid] = strings.to_numpy(pc.ascii_ltrim(numbers, "+").cast(pa.float64()), np.float64)

    faults = np.zeros(len(texts), np.uint8)
    if whole:
        faults[(values != np.floor(values)) | (np.abs(values) >= LARGEST_WHOLE)] = Fault.NOT_WHOLE
        # A spreadsheet shows a long ID as 1.23457E+09, and saves what it shows.
        faults[strings.matches(texts, r"^\d[.,]\d{1,5}[eE]\+?(0?[6-9]|1\d)$")] = Fault.ROUNDED
    trust_point = marks.point_in_whole if whole else marks.point
    if doubted := "." * (not trust_point) + "," * (whole or not marks.comma):
        faults[strings.matches(texts, rf"^[+-]?[1-9]\d{{0,2}}[{doubted}]\d{{3}}$")] = (
            Fault.AMBIGUOUS
        )
    faults[np.isinf(values)] = Fault.NOT_FINITE
    if not valid.all():
        faults[~valid] = Fault.NOT_A_NUMBER
        faults[~valid & strings.matches(texts, GROUPED)] = Fault.GROUPED
        faults[strings.matches(texts, r"(?i)^[+-]?(nan|inf|infinity)$")] = Fault.NOT_FINITE
        faults[strings.is_empty(texts)] = Fault.EMPTY
    values[faults > 0] = np.nan
    return values, faults


def plain_id(cell: str) -> str:
    """Without the decimals that a spreadsheet or a GIS may give a whole number."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", cell)
