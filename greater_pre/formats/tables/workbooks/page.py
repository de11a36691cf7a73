"""One sheet. Only filled cells are kept, so a stray one far from the rest costs nothing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from greater_pre.formats.tables.typed_text import cell_text, line_of
from greater_pre.units import is_unit

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 1 << 24, 1 << 14, 50_000_000
NO_VALUE = "#UNCALCULATED!"  # reads as an error value
EPOCHS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}
LAST_DAY = 2_950_000
LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


class Span(NamedTuple):
    """Merged cells. Rows and columns count from 0."""

    rows: range
    columns: range


@dataclass
class Page:
    name: str
    is_hidden: bool = False
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    disguises: dict[int, str] = field(default_factory=dict)  # by column: see `_meaning`
    hides_errors: bool = False  # the format's reader gives error values as empty cells

    def put(self, row: int, column: int, text: str) -> None:
        if row >= MOST_ROWS or column >= MOST_COLUMNS:
            raise ValueError(f"sheet {self.name!r} has a cell beyond the last row or column")
        if text and not text.isspace():
            self.rows.setdefault(row, {})[column] = text

    def put_number(self, row: int, column: int, value: float, form: str, is_1904: bool) -> None:
        """`form` is the cell's number format."""
        meaning = _meaning(form)
        if meaning == "percent":
            text = percent_text(value)
        elif meaning in ("date", "clock") and 0 <= value < LAST_DAY:
            span = timedelta(milliseconds=round(value * 86_400_000))
            # A date may be shown as its time of day alone.
            is_span = value < (10_000 if meaning == "clock" else 1)
            text = cell_text(span if is_span else EPOCHS[is_1904] + span)
        else:
            text = repr(value).removesuffix(".0")
        if meaning == "disguise":
            self.disguises[column] = form
        self.put(row, column, text)

    def text(self) -> bytes:
        """With tabs, and each row on the line of its number."""
        return "".join(self._lines()).encode(errors="replace")

    def _lines(self) -> Iterator[str]:
        done = 0
        for row, cells in sorted(self.rows.items()):
            texts = [cells.get(at, "") for at in range(max(cells, default=0) + 1)]
            # "#2 fuel oil" is a name; any other # starts a comment, as it does in a text file.
            is_name = bool(re.match(r"#\d+\s+[^\W\d]", texts[0]))
            yield "\n" * (row - done) + line_of(texts, keeps_hash=is_name)
            done = row + 1


def percent_text(value: float) -> str:
    return f"{value * 100:.15g}%"


@lru_cache(maxsize=1024)
def _meaning(form: str) -> str:
    """A disguise shows a unit beside the number, or shows it in thousands."""
    first = form.split(";")[0]
    bare = LITERAL.sub("", first).lower().replace("general", "")
    if "%" in bare:
        return "percent"
    if re.search("[dy]|mmm", bare):
        return "date"
    if re.search("[hs]|m", bare):
        return "clock"
    words = "".join(re.findall(r'"([^"]*)"', re.sub(r"\\(.)", r'"\1"', first))).strip()
    return "disguise" if re.search(r"[0#],(?![0#])", bare) or is_unit(words) else ""
