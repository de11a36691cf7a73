"""The pattern library: a table in which a level and an ID give a shape and its defaults."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from greater_pre.findings import Finding, Findings, InputError, counted, error, listed, quoted
from greater_pre.formats.library_warnings import FindingWarning
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.releases.patterns import parameters as kinds
from greater_pre.releases.patterns.calendar_shapes import MULTIYEAR, WEEKLY, YEARLY
from greater_pre.releases.patterns.daily_shapes import DAILY
from greater_pre.releases.patterns.notation import Item, number, read_items
from greater_pre.releases.patterns.profiles import Curve, Profile
from greater_pre.releases.patterns.shape import Misfit, Shape, nothing_released

if TYPE_CHECKING:
    import pandas as pd

    from greater_pre.formats.frames import TableSource

SHAPES = {"daily": DAILY, "weekly": WEEKLY, "yearly": YEARLY, "multiyear": MULTIYEAR}
LEVELS = tuple(SHAPES)
COLUMNS = (
    Column("Level"),
    Column("ID"),
    Column("Shape"),
    Column("Name", ("Description",), required=False),
    Column("Defaults", ("Parameter values", "Parameters"), required=False),
    Column("Defaults from", required=False),
)


@dataclass(frozen=True)
class Entry:
    """A pattern of the library. `values` are its parameters, spelled as in a parameter string."""

    level: str
    id: int
    name: str
    shape_name: str
    values: tuple[str, ...]
    origin: str

    @property
    def shape(self) -> Shape:
        return SHAPES[self.level][self.shape_name]

    @property
    def title(self) -> str:
        return f"{self.level} pattern {self.id}"

    def configured(self, given: Item, doubts: list[Finding]) -> tuple["Entry", Profile]:
        """This entry with the `given` list in place of its first values, and its profile."""
        items = self._parameters_in(given)
        items += [_item(default) for default in self.values[len(items) :]]
        pairs = list(zip(self.shape.parameters, items, strict=True))
        values = [parameter.value_of(item) for parameter, item in pairs]
        try:
            profile = self.shape.build(*values)
            if self.level != "multiyear" and isinstance(profile, Curve) and profile.is_empty:
                raise nothing_released()
        except Misfit as misfit:
            code, cause, mend = misfit.args
            raise given.fault(code, f"In {self.title}: {cause}", mend) from None
        if doubt := self.shape.doubt(*values) or self._forgotten_brackets(items):
            mend = "Check that this is meant."
            doubts.append(given.doubt("doubtful-parameter", f"In {self.title}: {doubt}", mend))
        return replace(self, values=tuple(map(str, items))), profile

    def _parameters_in(self, given: Item) -> list[Item]:
        parameters = self.shape.parameters
        if given.items is None:
            cause = f"The parameters of {self.title} have no brackets of their own."
            raise given.fault("bad-parameter", cause, "Expected a list, or [] for the defaults.")
        if not parameters and str(given) == "[[]]":
            return []
        if len(parameters) == 1 and len(given.items) > 1:  # a list without brackets of its own
            return [given]
        if len(given.items) > len(parameters):
            names = ", ".join(parameter.name for parameter in parameters)
            cause = f"{self.title.capitalize()} takes {counted(len(parameters), 'parameter')}"
            cause += f": {names}." if names else "."
            raise given.items[len(parameters)].fault("bad-parameter", cause, "Expected ']'.")
        return list(given.items)

    def _forgotten_brackets(self, items: Sequence[Item]) -> str:
        """[6,7] for [[6,7]] is valid, and means day 6 with a ratio of 7."""
        if len(items) < 2 or items[0].items is not None:
            return ""
        first, second = self.shape.parameters[:2]
        is_calendar = first.kind in (kinds.DAYS, kinds.WEEKS)
        if is_calendar and first.kind.read(str(items[1])) and number(str(items[1])) != 1:
            both = f"[[{items[0]},{items[1]}]]"
            return (
                f"{items[1]} is read as the {second.name}. Several {first.name} are written {both}."
            )
        return ""


Library = dict[tuple[str, int], Entry]


def _item(text: str) -> Item:
    return read_items(text, "bad-parameter", "the defaults")[0]


@contextmanager
def at_row(findings: Findings, file: str | None, line: Any, subject: str = "") -> Iterator[list]:
    """Collects a fault raised inside, and doubts put in the list, as findings of one row."""
    found: list[Finding] = []
    try:
        yield found
    except InputError as fault:
        found.extend(fault.findings)
    for finding in found:
        cause = f"{subject}: {finding.cause}" if subject else finding.cause
        findings.add(replace(finding, cause=cause, file=file, line=line and int(line)))


@cache
def _built_in() -> Library:
    return _read(Path(__file__).with_suffix(".tsv"), {}, Findings())


def load_library(extension: "TableSource | None", findings: Findings) -> Library:
    """The built-in patterns, extended and overridden by the user's table if there is one."""
    if extension is None:
        return _built_in()
    entries = _built_in() | _read(extension, _built_in(), findings)
    return dict(sorted(entries.items(), key=lambda pair: (LEVELS.index(pair[0][0]), pair[0][1])))


def _read(source: "TableSource", known: Library, findings: Findings) -> Library:
    table = read_table(source, COLUMNS, findings)
    table.report_unused(COLUMNS)
    cells = [table.strings(c.name) if table.has(c.name) else [""] * len(table) for c in COLUMNS]
    entries: Library = {}
    for line, level, id_, shape, name, defaults, origin in zip(table.lines, *cells, strict=True):
        with at_row(findings, table.file, line) as doubts:
            entry = _entry(level.lower(), id_, shape.lower().replace(" ", "-"), known)
            if (entry.level, entry.id) in entries:
                cause = f"{entry.title.capitalize()} is defined twice."
                raise InputError(error("repeated-id", cause, "Give one of them another ID."))
            entry, _ = entry.configured(_defaults(defaults), doubts)
            origin = origin or (Path(table.file).name if known else "")
            entries[entry.level, entry.id] = replace(entry, name=name or shape, origin=origin)
    findings.raise_errors()
    return entries


def _defaults(text: str) -> Item:
    first, *more = read_items(text or "[]", "bad-parameter", "the defaults")
    if more:
        raise more[0].fault("bad-parameter", "The defaults are one list.", "Expected the end.")
    return first


def _entry(level: str, id_: str, shape: str, known: Library) -> Entry:
    """An entry with the defaults of the known one it overrides, or else of the first like it."""
    if level not in SHAPES:
        cause, mend = f"There is no level {quoted(level)}.", f"Use one of {listed(LEVELS)}."
        raise InputError(error("unknown-level", cause, mend))
    if shape not in SHAPES[level]:
        cause = f"There is no {level} shape {quoted(shape)}."
        raise InputError(error("unknown-shape", cause, f"Use one of {listed(SHAPES[level], 20)}."))
    key = kinds.whole(id_)
    if key is None or not 0 < key < 10**9:
        cause = f"The ID {quoted(id_)} is not a whole number of 1 to 9 digits."
        raise InputError(error("not-whole", cause, "Correct it."))
    alike = [entry for entry in known.values() if (entry.level, entry.shape_name) == (level, shape)]
    values = min(alike, key=lambda entry: entry.id != key).values if alike else ()
    return Entry(level, key, "", shape, values, "")


def list_patterns(library: "TableSource | None" = None) -> "pd.DataFrame":
    """The library of release patterns.

    Parameters
    ----------
    library : path or DataFrame, optional
        Your own patterns, which extend and override the built-in ones.

    Returns
    -------
    pandas.DataFrame
        With the columns level, id, name, shape, parameters, defaults and defaults_from.

    Examples
    --------
    >>> patterns = greater_pre.list_patterns()
    >>> patterns.columns[:3].tolist()
    ['level', 'id', 'name']
    """
    findings = Findings()
    patterns = load_library(library, findings)
    for found in findings:
        if found.severity == "warning":
            warnings.warn(FindingWarning(found), stacklevel=3)
    return library_frame(patterns)


def library_frame(library: Library) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "level": entry.level,
            "id": entry.id,
            "name": entry.name,
            "shape": entry.shape_name,
            "parameters": ", ".join(parameter.name for parameter in entry.shape.parameters),
            "defaults": f"[{','.join(entry.values)}]",
            "defaults_from": entry.origin,
        }
        for entry in library.values()
    )
