"""A SWMM model (.inp) as rows of words. Edits keep the line numbers, for SWMM's own messages."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.formats.swmm.spelling import SECTIONS, keyword
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.values.numbers import LARGEST
from greater_pre.units import FLOW, METRES_PER_FOOT, unit_factor

# In m3/s, and in the order of their codes in a .out file.
FLOW_UNITS = {name: unit_factor(name, FLOW) for name in ("CFS", "GPM", "MGD", "CMS", "LPS", "MLD")}
METRIC = ("CMS", "LPS", "MLD")
SIMPLE_ROUTING = ("KINWAVE", "KW", "XKINWAVE", "EKW", "STEADY", "NF")
# The options that we read, and those of their values that are keywords.
OPTIONS = (
    *("FLOW_UNITS", "FLOW_ROUTING", "LINK_OFFSETS", "ALLOW_PONDING", "SKIP_STEADY_STATE"),
    *(f"{end}_{part}" for end in ("START", "END", "REPORT_START") for part in ("DATE", "TIME")),
    *(f"IGNORE_{what}" for what in ("ROUTING", "RAINFALL", "RDII", "GROUNDWATER", "SNOWMELT")),
    *("ROUTING_STEP", "REPORT_STEP", "TEMPDIR"),
)
VALUES = (*FLOW_UNITS, *SIMPLE_ROUTING, "NONE", "YES", "ELEVATION")
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')


class Row(NamedTuple):
    line: int
    cells: list[str]


def number_in(row: Row, cell: int) -> float:
    """NaN where there is none."""
    try:
        value = float(row.cells[cell])
    except (ValueError, IndexError):
        return math.nan
    return value if abs(value) <= LARGEST else math.nan


def numbers_in(rows: list[Row], start: int, stop: int) -> Floats:
    values = [number_in(row, cell) for row in rows for cell in range(start, stop)]
    return np.reshape(values, (-1, stop - start))


@dataclass(frozen=True)
class SwmmModel:
    """`attachments` are the files that the model reads, by the name it gives them."""

    text: str
    file: str = "model.inp"
    attachments: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @cached_property
    def _sections(self) -> dict[str, list[tuple[int, str]]]:
        sections: dict[str, list[tuple[int, str]]] = {}
        rows: list[tuple[int, str]] = []
        for number, line in enumerate(self.text.split("\n"), start=1):
            line = line.partition(";")[0].strip()
            if line.startswith("["):
                stem = keyword(line[1:].partition("]")[0].strip(), SECTIONS)
                rows = sections.setdefault(SECTIONS.get(stem, stem), [])
            elif line:
                rows.append((number, line))
        return sections

    def rows(self, section: str) -> list[Row]:
        return [Row(number, _words(line)) for number, line in self._sections.get(section, [])]

    @property
    def unknown_sections(self) -> dict[str, int]:
        """With the first line of each."""
        known, found = SECTIONS.values(), self._sections.items()
        return {name: rows[0][0] for name, rows in found if rows and name not in known}

    @cached_property
    def options(self) -> dict[str, str]:
        return {key: keyword(row.cells[1], VALUES) for key, row in self._option_rows.items()}

    @cached_property
    def _option_rows(self) -> dict[str, Row]:
        rows = self.rows("OPTIONS")
        return {keyword(row.cells[0], OPTIONS): row for row in rows if len(row.cells) > 1}

    def option_line(self, option: str) -> int | None:
        return self._option_rows[option].line if option in self.options else None

    @property
    def title(self) -> str:
        """The first words of [TITLE]."""
        lines = self._sections.get("TITLE")
        return re.split(r" \(|[.:] ", lines[0][1])[0][:80] if lines else ""

    @property
    def is_metric(self) -> bool:
        return self.flow_unit in METRIC

    @property
    def flow_unit(self) -> str:
        unit = self.options.get("FLOW_UNITS", "CFS")
        if unit not in FLOW_UNITS:
            raise self._bad_option("FLOW_UNITS", f"Give one of {', '.join(FLOW_UNITS)}.")
        return unit

    @property
    def metres_per_unit(self) -> float:
        return 1.0 if self.is_metric else METRES_PER_FOOT

    @property
    def rain_unit_m(self) -> float:
        return 1e-3 if self.is_metric else METRES_PER_FOOT / 12

    @property
    def has_simple_routing(self) -> bool:
        return self.options.get("FLOW_ROUTING") in SIMPLE_ROUTING

    @property
    def routing_step_s(self) -> float:
        return self.seconds("ROUTING_STEP", 20.0, plain=1.0) or 20.0

    @property
    def report_step_s(self) -> float:
        return self.seconds("REPORT_STEP", 900.0) or 900.0

    @property
    def report_start(self) -> datetime:
        is_given = "REPORT_START_DATE" in self.options
        return max(self._moment("REPORT_START"), self.start) if is_given else self.start

    @property
    def start(self) -> datetime:
        return self._moment("START")

    @property
    def duration_s(self) -> float:
        return (self._moment("END") - self.start).total_seconds()

    def seconds(self, option: str, default: float, *, plain: float = 3600.0) -> float:
        """An option written h:mm:ss, or as a plain number of `plain` seconds."""
        if option not in self.options:
            return default
        written = self.options[option]
        if 0 <= (count := number_in(self._option_rows[option], 1)) < 1e7:
            return count * plain
        if not (clock := re.match(r"(\d{1,6}):(\d{1,6})(?::(\d{1,6}))?", written)):
            raise self._bad_option(option, "Write it like 00:05:00.")
        hours, minutes, seconds = map(float, clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds

    def _moment(self, end: str) -> datetime:
        written = self.options.get(f"{end}_DATE", "01/01/2004")
        try:
            month, day, year = re.split("[-/]", written)
            month_number = MONTHS.index(month) + 1 if month.isalpha() else int(month)
            midnight = datetime(int(year), month_number, int(day))  # to SWMM, 20 is the year 20
            return midnight + timedelta(seconds=self.seconds(f"{end}_TIME", 0.0))
        except (ValueError, OverflowError):
            raise self._bad_option(f"{end}_DATE", "Write it as month/day/year.") from None

    def _bad_option(self, option: str, mend: str) -> InputError:
        row = self._option_rows[option]
        cause = f"{option} {quoted(row.cells[1])} cannot be read."
        return InputError(error("bad-model", cause, mend, file=self.file, line=row.line))

    def with_options(self, options: Mapping[str, object]) -> "SwmmModel":
        """Where an option is given twice, the later stands."""
        return self.with_section("OPTIONS", options.items(), add=True)

    def with_section(
        self, section: str, rows: Iterable[Iterable[object]], *, add: bool = False
    ) -> "SwmmModel":
        """With these rows in place of the section's, or with `add` after them."""
        kept = self if add else self.with_rows(Row(row.line, []) for row in self.rows(section))
        added = "".join(_line(cells) + "\n" for cells in rows)
        return replace(self, text=f"{kept.text}\n[{section}]\n{added}")

    def with_rows(self, rows: Iterable[Row]) -> "SwmmModel":
        """With each row in place of the one on its line."""
        lines = self.text.split("\n")
        for row in rows:
            lines[row.line - 1] = _line(row.cells)
        return replace(self, text="\n".join(lines))

    def files_read(self) -> list[tuple[Row, int]]:
        """The rows that name an input file, each with the cell that does."""
        marks = {
            "RAINGAGES": (4, "FILE", 5),
            "TIMESERIES": (1, "FILE", 2),
            "TEMPERATURE": (0, "FILE", 1),
            "FILES": (0, "USE", 2),
        }
        return [
            (row, name)
            for section, (at, word, name) in marks.items()
            for row in self.rows(section)
            if len(row.cells) > name and row.cells[at].upper().startswith(word)
        ]


def read_model(path: Path, findings: Findings) -> SwmmModel:
    """The model together with the files it reads, so that it can be run on any machine."""
    model = SwmmModel(read_text(path, findings).decode(), str(path))
    attachments = {}
    for row, cell in model.files_read():
        named = Path(row.cells[cell].replace("\\", "/"))
        try:
            if found := _find_file(path.parent, named):
                attachments[row.cells[cell]] = found.read_bytes()
        except OSError as fault:
            cause = f"The model reads {quoted(str(named), 80)}: {fault.strerror}."
            mend = "Check its name and permissions."
            raise InputError(error("cannot-read", cause, mend, file=path, line=row.line)) from fault
    return replace(model, attachments=attachments)


def _find_file(folder: Path, named: Path) -> Path | None:
    """Where it is named, or beside the model; in any letter case, as on Windows."""
    for found in (folder / named, folder / named.name):
        if not found.is_file() and found.parent.is_dir():
            alike = (
                each for each in found.parent.iterdir() if each.name.lower() == found.name.lower()
            )
            found = min(alike, default=found)
        if found.is_file():
            return found
    return None


def _words(line: str) -> list[str]:
    if '"' not in line and line.isascii():
        return line.split()
    return [in_quotes or plain for in_quotes, plain in WORD.findall(line)]


def _line(cells: Iterable[object]) -> str:
    words = list(map(str, cells))
    if all(words) and (plain := " ".join(words)).count(" ") < len(words):
        return plain
    return " ".join(f'"{word}"' if " " in word or not word else word for word in words)
