"""A table with a row for each substance."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.exposure_model.engine.sampling import Uncertain
from greater_pre.exposure_model.substances.substance import EVERY_TYPE, Fate, Substance, tidy_name
from greater_pre.findings import Finding, Findings, InputError, error, listed, note, quoted, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.tables.csv_out import restored
from greater_pre.formats.tables.headings import UNIT
from greater_pre.formats.tables.quantity_columns import factor_of
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.scenario.file import suggestion
from greater_pre.units import CONCENTRATION, CONSUMPTION, DURATION, RATE, Kind, quantity

MEASURED = {
    "Consumption": CONSUMPTION,
    "Rate": RATE,
    "Half-life": DURATION,
    "PNEC": CONCENTRATION,
    "Background": CONCENTRATION,
}
ALIASES = {"Rate": ("Decay rate", "k"), "Half-life": ("DT50",)}
REMOVALS = {f"Removal {kind}": kind for kind in PLANT_TYPES}
COLUMNS = (
    Column("Name", ("Substance", "Chemical")),
    *(Column(name, ALIASES.get(name, ()), required=False) for name in MEASURED),
    *(Column(name, (kind, f"{kind} removal"), required=False) for name, kind in REMOVALS.items()),
)

Values = dict[str, float]  # a row's filled cells by column, in SI


def read_substances(
    source: TableSource, default: Substance, findings: Findings
) -> tuple[list[Substance], Table]:
    """A column that the table lacks is taken from `default`. An empty cell means "none"."""
    table = read_table(source, COLUMNS, findings)
    if not len(table):
        cause, mend = "The table lists no substance.", "Add a row for each."
        raise InputError(error("empty-file", cause, mend, file=table.file))
    _place_plain_removal(table)
    for at, header in enumerate(table.headers):
        if header and at not in table.positions.values():
            findings.add(_report_unused(table, header))
    names = _names(table)
    columns = {
        name: _quantities(table, name, MEASURED[name])
        if name in MEASURED
        else _fractions(table, name)
        for name in table.positions
        if name != "Name"
    }
    _check(table, columns)
    findings.raise_errors()
    _note_inherited(table, default, findings)
    rows = (
        {name: float(cells[row]) for name, cells in columns.items() if not np.isnan(cells[row])}
        for row in range(len(table))
    )
    blank = _without_columns(default, table)
    return [_substance(blank, *row) for row in zip(names, rows, strict=True)], table


def _place_plain_removal(table: Table) -> None:
    """It is looked for last, since "Removal (AS)" could be taken for it."""
    for at, header in enumerate(table.headers):
        if at not in table.positions.values() and Column("Removal").is_headed(header):
            table.positions.setdefault("Removal", at)


def _report_unused(table: Table, header: str) -> Finding:
    """An error where the scenario's value would otherwise stand in for one that was given."""
    cause, covered = f"The column {quoted(header)} is not used.", _covered(table)
    for name in (*MEASURED, "Removal"):
        words = name.replace("-", ".?")
        if _field(name) not in covered and re.search(rf"(?<![a-z]){words}(?![a-z])", header, re.I):
            mend = f'Head it "{name}", with any unit in brackets; or rename it if it is not that.'
            return error("unknown-column", cause, mend, file=table.file)
    known = [column.name for column in COLUMNS] + ["Removal"]
    mend = suggestion(UNIT.sub("", header).strip(), known, "The columns are")
    return (warning if mend.endswith("?") else note)("unused-column", cause, mend, file=table.file)


def _names(table: Table) -> list[str]:
    names = [tidy_name(restored(name)) for name in table.strings("Name")]
    firsts = {name: row for row, name in reversed(list(enumerate(names)))}
    empty = np.array([not name for name in names])
    repeated = np.array([firsts[name] != row for row, name in enumerate(names)]) & ~empty
    table.report("Name", empty, "missing-value", "is empty", "Fill it in.")
    table.report("Name", repeated, "duplicate-id", "is listed twice", "Give each row its own name.")
    return names


def _quantities(table: Table, column: str, kind: Kind) -> Floats:
    """The unit is in the header, or else in every cell."""
    if not (unit := table.unit(column)):
        return _cell_by_cell(table, column, lambda text: quantity(text, kind))
    try:
        factor = factor_of(unit, kind, table.headers[table.position(column)], table.file)
    except InputError as fault:
        table.findings.add(*fault.findings)
        factor = 1.0
    values = table.numbers(column) * factor
    table.report(column, values < 0, "bad-value", "is negative", "Give zero or more.")
    table.report(column, values > 1e30, "bad-value", "is too large", "Check it and its unit.")
    return values


def _fractions(table: Table, column: str) -> Floats:
    """From 0 to 1, or percentages where the header or the cell has a % sign."""
    is_percent = np.array([text.endswith("%") for text in table.strings(column)])
    values = table.select(~is_percent).numbers(column)
    if "%" in table.headers[table.position(column)]:
        values = values / 100
    shares = np.empty(len(table))
    shares[~is_percent] = values
    shares[is_percent] = _cell_by_cell(table.select(is_percent), column, _percentage)
    mend = f'Give a fraction such as 0.9, or head the column "{column} (%)".'
    table.report(column, (shares < 0) | (shares > 1), "bad-value", "is outside 0 to 1", mend)
    return shares


def _percentage(text: str) -> float:
    number = text[:-1].strip().replace(",", ".")
    if not number.replace(".", "", 1).isdecimal():
        raise ValueError("is not a percentage. Write it like 90%.")
    return float(number) / 100


def _cell_by_cell(table: Table, column: str, read: Callable[[str], float]) -> Floats:
    values = np.full(len(table), np.nan)
    for row, text in enumerate(table.strings(column)):
        try:
            values[row] = read(text) if text else np.nan
        except ValueError as fault:
            cause, _, mend = str(fault).partition(". ")
            if cause == "has no unit":
                mend += " Or put the unit in brackets in the header."
            code = "bad-unit" if "Write it like" in mend else "bad-value"
            cause = f"{column} {quoted(text)} {cause}."
            table.findings.add(error(code, cause, mend, file=table.file, line=table.lines[row]))
    return values


def _check(table: Table, columns: dict[str, Floats]) -> None:
    if "Consumption" in columns:
        empty = np.array([not text for text in table.strings("Consumption")])
        table.report("Consumption", empty, "missing-value", "is empty", "Fill it in.")
    for name in {"PNEC", "Half-life"} & set(columns):
        mend = "Give more than zero, or leave it empty."
        table.report(name, columns[name] == 0, "bad-value", "is zero", mend)
    if {"Rate", "Half-life"} <= set(columns):
        both = ~np.isnan(columns["Rate"] + columns["Half-life"])
        table.report("Rate", both, "bad-value", "stands beside a half-life", "Keep one of them.")


def _covered(table: Table) -> set[str]:
    """The fields of a substance that the table has a column for."""
    return set(map(_field, table.positions))


def _field(column: str) -> str:
    return "fate" if column in ("Rate", "Half-life") else column.split()[0].lower()


def _without_columns(default: Substance, table: Table) -> Substance:
    nothing: dict[str, Any] = {"removal": {}, "fate": Fate(), "pnec": None, "background": 0.0}
    return replace(default, **{name: nothing[name] for name in _covered(table) & set(nothing)})


def _note_inherited(table: Table, default: Substance, findings: Findings) -> None:
    given = {
        "consumption": default.consumption.centre,
        "removal": default.removal,
        "fate": default.fate.decays,
        "pnec": default.pnec,
        "background": default.background,
    }
    if taken := [name for name, value in given.items() if value and name not in _covered(table)]:
        words = listed(["decay" if name == "fate" else name for name in taken])
        cause = f"Every substance takes the scenario's {words}."
        mend = "Add a column for what differs between them."
        findings.add(note("taken-from-scenario", cause, mend, file=table.file))


def _substance(blank: Substance, name: str, values: Values) -> Substance:
    fixed = {column: Uncertain(value) for column, value in values.items()}
    kinds = {**REMOVALS, "Removal": EVERY_TYPE}
    removal = {kind: fixed[column] for column, kind in kinds.items() if column in fixed}
    fate = Fate(fixed["Rate"]) if "Rate" in fixed else blank.fate
    return Substance(
        name,
        fixed.get("Consumption", blank.consumption),
        removal or blank.removal,
        Fate(half_life=fixed["Half-life"]) if "Half-life" in fixed else fate,
        values.get("PNEC", blank.pnec),
        values.get("Background", blank.background),
    )
