"""What the first lines of a table tell: its separator, and where its header is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from greater_pre.formats.tables.cells import ERROR_ROW, QUOTED_NEWLINE, as_written, unquoted
from greater_pre.formats.tables.values.header_units import BRACKET, Heading
from greater_pre.formats.tables.values.numbers import NUMBER
from greater_pre.units import Kind

SEPARATORS = ("\t", ";", "|", ",")  # where the evidence is even, the earlier wins
SAMPLE_ROWS = 100
MOST_TITLES = 10
SAMPLE_BYTES = 1 << 16
UNIT = re.compile(BRACKET.pattern + r"\s*$")


@dataclass(frozen=True)
class Column:
    """A column to look for. Letter case, spaces, punctuation and a unit in brackets are ignored.

    With a `kind`, so is any other way to state a unit or a scale; its reader must apply them.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    kind: Kind | None = None

    def is_headed(self, header: str) -> bool:
        return self.is_plainly_headed(header) or self._is_headed_with_unit(header)

    def is_plainly_headed(self, header: str) -> bool:
        return not self.spellings.isdisjoint(_readings(header))

    def _is_headed_with_unit(self, header: str) -> bool:
        if not self.kind or not _readings(header)[0].startswith(tuple(self.spellings)):
            return False
        return _key(BRACKET.sub("", Heading.of(header, self.kind).name)) in self.spellings

    @cached_property
    def spellings(self) -> set[str]:
        return {_key(name) for name in (self.name, *self.aliases)} - {""}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # without the empty ones at the end
    is_comment: bool

    def known(self, columns: Sequence[Column]) -> int:
        cells = set(self.cells[:200])
        readings = {reading for cell in cells for reading in _readings(cell)}
        return sum(
            any(map(column.is_headed, cells)) if column.kind else bool(column.spellings & readings)
            for column in columns
        )

    @property
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if re.fullmatch(NUMBER, cell) and cell[-1] != ","]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


@lru_cache(maxsize=4096)
def _readings(header: str) -> tuple[str, str]:
    return _key(header), _key(UNIT.sub("", header[:400]))


def first_rows(text: bytes, separator: str, sample_bytes: int = SAMPLE_BYTES) -> list[Row]:
    """The first rows that are not blank, comments included."""
    start = re.match(rb"(?:[ \t]*+(?:#.*+)?\n)*+", text).end()  # type: ignore[union-attr]
    skipped = text.rfind(b"\n", 0, max(start - SAMPLE_BYTES, 0)) + 1
    sample = text[skipped : text.find(b"\n", start + sample_bytes) + 1 or None]
    rows, line, data_rows = [], text.count(b"\n", 0, skipped) + 1, 0
    for raw in unquoted(sample, separator).decode(errors="replace").split("\n"):
        is_comment = raw.lstrip().startswith("#") and not re.match(ERROR_ROW, raw.lstrip())
        cells = [
            as_written(cell, separator).replace("\n", " ").strip()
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
