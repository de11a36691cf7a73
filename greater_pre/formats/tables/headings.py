"""What the first lines of a table tell: its separator, and where its header is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from greater_pre.formats.tables.cells import (
    QUOTED_NEWLINE,
    QUOTED_SEPARATOR,
    SPREADSHEET_FAULT,
    unquoted,
)
from greater_pre.formats.tables.numbers import NUMBER

SEPARATORS = ("\t", ";", "|", ",")  # where the evidence is even, the earlier wins
SAMPLE_ROWS = 100
MOST_TITLES = 10
SAMPLE_BYTES = 1 << 16
# The last pair of brackets are those of East Asian keyboards.
UNIT = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]\s*$")


@dataclass(frozen=True)
class Column:
    """A column to look for. Letter case, spaces, punctuation and a unit in brackets are ignored."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True

    def is_headed(self, header: str) -> bool:
        return not self.spellings.isdisjoint(_readings(header))

    @cached_property
    def spellings(self) -> set[str]:
        return {_key(name) for name in (self.name, *self.aliases)} - {""}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # without the empty ones at the end
    is_comment: bool

    def known(self, columns: Sequence[Column]) -> int:
        readings = {reading for cell in self.cells[:200] for reading in _readings(cell)}
        return sum(not column.spellings.isdisjoint(readings) for column in columns)

    @property
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if re.fullmatch(NUMBER, cell) and cell[-1] != ","]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


@lru_cache(maxsize=4096)
def _readings(header: str) -> tuple[str, str]:
    return _key(header), _key(UNIT.sub("", header))


def first_rows(text: bytes, separator: str) -> list[Row]:
    """The first rows that are not blank, comments included."""
    start = re.match(rb"(?:[ \t]*+(?:#.*+)?\n)*+", text).end()  # type: ignore[union-attr]
    skipped = text.rfind(b"\n", 0, max(start - SAMPLE_BYTES, 0)) + 1
    sample = text[skipped : text.find(b"\n", start + SAMPLE_BYTES) + 1 or None]
    rows, line, data_rows = [], text.count(b"\n", 0, skipped) + 1, 0
    for raw in unquoted(sample, separator).decode(errors="replace").split("\n"):
        is_comment = raw.lstrip().startswith("#") and not re.match(SPREADSHEET_FAULT, raw.lstrip())
        cells = [
            cell.replace(QUOTED_SEPARATOR, separator).replace(QUOTED_NEWLINE, " ").strip()
            for cell in (raw.lstrip()[1:] if is_comment else raw).split(separator)
        ]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells, is_comment))
            data_rows += not is_comment
        if data_rows == SAMPLE_ROWS:
            break
        line += 1 + raw.count(QUOTED_NEWLINE)
    return rows


def find_separator(text: bytes, columns: Sequence[Column], *, by_header: bool) -> str:
    """The separator that reveals the most known headers, then numbers, then even rows."""

    def evidence(separator: str) -> tuple[int, int, int]:
        rows = first_rows(text, separator)
        data = [row for row in rows if not row.is_comment]
        known = max((row.known(columns) for row in rows[:30]), default=0) if by_header else 0
        digits = sum(len(number) for row in data for number in row.numbers)
        widths = Counter(len(row.cells) for row in data if len(row.cells) > 1)
        return known, digits, max(widths.values(), default=0)

    # Where no separator shows at all, a comma is still the one to expect further down.
    head = text[: 4 * SAMPLE_BYTES]
    candidates = [mark for mark in SEPARATORS if mark == "," or mark.encode() in head]
    return max(candidates, key=evidence) if len(candidates) > 1 else ","


def find_header(rows: list[Row], columns: Sequence[Column]) -> Row | None:
    """The row that names the most known columns, else the first of the widest rows."""

    def merit(row: Row) -> tuple[int, bool, int]:
        known = row.known(columns)
        return known, not row.is_comment, 0 if row.numbers and not known else len(row.cells)

    return max(rows[:50], key=merit, default=None)


def titles(rows: list[Row], width: int) -> list[Row]:
    """The rows above the data of a table that needs no header."""
    found: list[Row] = []
    for row in rows:
        if row.is_comment:
            continue
        looks_like_data = re.match(r"[+\-\u2212]?[.,]?\d|#", row.cells[0])
        if looks_like_data or len(row.numbers) > (width > 2) or len(found) == MOST_TITLES:
            break
        found.append(row)
    return found
