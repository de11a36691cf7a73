"""A SWMM model (.inp) as rows of words. Edits keep the line numbers, for SWMM's own messages."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.formats.tables.text import read_text
from greater_pre.units import FLOW, METRES_PER_FOOT, unit_factor

# In m3/s, and in the order of their codes in a .out file.
FLOW_UNITS = {name: unit_factor(name, FLOW) for name in ("CFS", "GPM", "MGD", "CMS", "LPS", "MLD")}
METRIC = ("CMS", "LPS", "MLD")
# SWMM knows a section by its first letters: its name in the singular, or less.
PLURALS = "OPTIONS FILES RAINGAGES SUBCATCHMENTS OUTFALLS DIVIDERS CONDUITS PUMPS ORIFICES WEIRS"
SECTIONS = {name[:-1]: name for name in [*PLURALS.split(), "OUTLETS", "COORDINATES", "TAGS"]}
SECTIONS |= {"JUNC": "JUNCTIONS", "STORAGE": "STORAGE", "XSECT": "XSECTIONS"}
WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')


class Row(NamedTuple):
    line: int
    cells: list[str]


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
                name = line[1:].partition("]")[0].strip().upper()
                name = next(
                    (full for stem, full in SECTIONS.items() if name.startswith(stem)), name
                )
                rows = sections.setdefault(name, [])
            elif line:
                rows.append((number, line))
        return sections

    def rows(self, section: str) -> list[Row]:
        return [Row(number, _words(line)) for number, line in self._sections.get(section, [])]

    @cached_property
    def options(self) -> dict[str, str]:
        return {key: row.cells[1].upper() for key, row in self._option_rows.items()}

    @cached_property
    def _option_rows(self) -> dict[str, Row]:
        return {row.cells[0].upper(): row for row in self.rows("OPTIONS") if len(row.cells) > 1}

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
        if not re.fullmatch(r"(\d{1,6}(\.\d*)?|\.\d+)(:\d{1,6}(\.\d*)?){0,2}", written):
            raise self._bad_option(option, "Write it like 00:05:00.")
        parts = [float(part) for part in written.split(":")]
        units = (3600, 60, 1) if len(parts) > 1 else (plain,)
        return sum(part * unit for part, unit in zip(parts, units, strict=False))

    def _moment(self, end: str) -> datetime:
        written = re.sub("-", "/", self.options.get(f"{end}_DATE", "01/01/2004"))
        try:
            day = datetime.strptime(written, "%b/%d/%Y" if written[:1].isalpha() else "%m/%d/%Y")
            return day + timedelta(seconds=self.seconds(f"{end}_TIME", 0.0))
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
        for found in (path.parent / named, path.parent / named.name):
            if found.is_file():
                attachments[row.cells[cell]] = found.read_bytes()
                break
    return replace(model, attachments=attachments)


def _words(line: str) -> list[str]:
    if '"' not in line and line.isascii():
        return line.split()
    return [in_quotes or plain for in_quotes, plain in WORD.findall(line)]


def _line(cells: Iterable[object]) -> str:
    words = map(str, cells)
    return " ".join(f'"{word}"' if " " in word or not word else word for word in words)
