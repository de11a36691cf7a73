"""The columns of a table of substances, and their cells as values."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import Finding, InputError, error, listed, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.headings import UNIT
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.values.censored import NOT_MEASURED, note_not_measured
from greater_pre.formats.tables.values.names import name_key
from greater_pre.formats.tables.values.quantity_columns import column_factor, fractions
from greater_pre.scenario.exposure_keys import is_simpletreat
from greater_pre.scenario.file import suggestion
from greater_pre.scenario.property_keys import BY_NAME
from greater_pre.transport.inputs.plant_removal import EVERY_TYPE
from greater_pre.units import CONCENTRATION, CONSUMPTION, COUNT, DURATION, RATE, Kind, quantity

MEASURED = {
    "Consumption": CONSUMPTION,
    "Sales": CONSUMPTION,
    "Population": COUNT,
    "Rate": RATE,
    "Half-life": DURATION,
    "PNEC": CONCENTRATION,
    "Background": CONCENTRATION,
}
ALIASES = {
    "Rate": ("Decay rate", "k"),
    "Half-life": ("DT50",),
    "Excreted": ("Excretion", "Excreted fraction", "Fraction excreted", "Excretion rate"),
}
REMOVALS = {f"Removal {kind}": kind for kind in PLANT_TYPES} | {"Removal": EVERY_TYPE}
MAY_BE_UNKNOWN = ("Rate", "Half-life", "PNEC", "Background")
OF_SALES = ("Sales", "Excreted", "Population")
COLUMNS = (
    Column("Name", ("Substance", "Chemical", "Compound")),
    *(
        Column(name, ALIASES.get(name, ()), required=False, kind=MEASURED.get(name))
        for name in (*MEASURED, "Excreted", "Load factor")
    ),
    *(Column(f"Removal {kind}", (kind, f"{kind} removal"), required=False) for kind in PLANT_TYPES),
)
MEASURED_REMOVAL = Column("Measured removal", ("Removal measured",))
PROPERTY_NAMES = {name_key(name): name for name in BY_NAME}


def place_plain_removal(table: Table) -> None:
    """It is looked for last, since "Removal (AS)" could be taken for it."""
    found = [
        at
        for column in (Column("Removal"), MEASURED_REMOVAL)
        for at, header in enumerate(table.headers)
        if at not in table.positions.values() and column.is_headed(header)
    ]
    for at in found:
        if (first := table.positions.setdefault("Removal", at)) != at:
            both = f"{quoted(table.headers[first])} and {quoted(table.headers[at])}"
            cause, mend = f"{both} could both be Removal. The first is used.", "Remove the other."
            table.findings.add(warning("repeated-column", cause, mend, file=table.file))


def says_simpletreat(table: Table, column: str) -> Flags:
    return np.array([is_simpletreat(text) for text in table.strings(column)])


def read_column(table: Table, name: str) -> Floats:
    """In SI, and NaN where a cell is empty."""
    if name not in (*REMOVALS, *MAY_BE_UNKNOWN):
        return _numbers(table, name)
    values, is_given = np.full(len(table), np.nan), _has_value(table, name)
    if name in REMOVALS:
        is_given &= ~says_simpletreat(table, name)
    read: Callable[[Table, str], Floats] = _removals if name in REMOVALS else _numbers
    values[is_given] = read(table.select(is_given), name)
    return values


def _has_value(table: Table, column: str | int) -> Flags:
    """`NA` and the like count as empty, with a note."""
    absent = strings.matches(table.text(column), NOT_MEASURED)
    note_not_measured(table, column, absent)
    return ~absent


def _numbers(table: Table, name: str) -> Floats:
    if name == "Excreted":
        return fractions(table, name)
    kind = MEASURED.get(name)
    if kind not in (None, COUNT) and not table.heading(name, kind).stated:
        return np.array(list(_cells(table, name, partial(quantity, kind=kind))), float)
    values = table.numbers(name) * (_factor(table, name, kind) if kind else 1.0)
    table.report(name, values < 0, "bad-value", "is negative", "Give zero or more.")
    table.report(name, values > 1e30, "bad-value", "is too large", "Check it and its unit.")
    return values


def _factor(table: Table, name: str, kind: Kind) -> float:
    try:
        return column_factor(table, name, kind)
    except InputError as fault:
        table.findings.add(*fault.findings)
        return 1.0


def _removals(table: Table, column: str) -> Floats:
    """A measurement may show a plant that forms the substance, which the model cannot."""
    header, is_formed = table.headers[table.position(column)], np.zeros(len(table), bool)
    if MEASURED_REMOVAL.is_headed(header):
        is_formed = table.parse(column, percent=True)[0] < 0
    if is_formed.any():
        names = listed(np.array(table.strings("Name"))[is_formed])
        cause = f"The measured removal of {names} is negative, and is taken as 0."
        mend = "If the plant forms it from a metabolite, count that in what is excreted."
        line = table.lines[is_formed.argmax()]
        table.findings.add(warning("negative-removal", cause, mend, file=table.file, line=line))
    if (unit := UNIT.search(header)) and re.search(r"(?i)log|\bln\b|‰|mille|/", unit[1]):
        cause = f"Column {quoted(header)} is neither a fraction nor a percentage."
        table.findings.add(error("bad-unit", cause, "Convert it to one.", file=table.file))
    values = np.zeros(len(table))
    values[~is_formed] = fractions(table.select(~is_formed), column)
    return values


def read_properties(table: Table) -> list[dict[str, Any]]:
    """For each row, what its cells tell SimpleTreat. The columns are marked as used."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for at, header in enumerate(table.headers):
        name, unit = PROPERTY_NAMES.get(name_key(header)), ""
        if not name and (found := UNIT.search(header)):
            name = PROPERTY_NAMES.get(name_key(header[: found.start()]))
            unit = found[1].strip(" -")
        if not name:
            continue
        table.positions[header], known = at, BY_NAME[name]
        is_given = _has_value(table, at)
        values = _cells(table.select(is_given), header, partial(known.value, name), unit)
        for index, value in zip(np.flatnonzero(is_given), values, strict=True):
            row, line = rows[index], table.lines[index]
            if value is not None and row.setdefault(known.target, value) is not value:
                cause = f"{quoted(header)} is not used: an earlier column gives the same property."
                table.findings.add(note("unused-column", cause, file=table.file, line=line))
    return rows


def _cells(table: Table, column: str, read: Callable[[str], Any], unit: str = "") -> Iterator[Any]:
    """None where a cell is empty or wrong. `unit` is that of a cell with only a number."""
    for line, text, number in zip(
        table.lines, table.strings(column), table.parse(column)[0], strict=True
    ):
        try:
            yield read(text if np.isnan(number) else f"{number} {unit}".strip()) if text else None
        except ValueError as fault:
            cause, _, mend = str(fault).partition(". ")
            if cause in ("has no unit", "needs a number and a unit"):
                mend += " Or put the unit in brackets in the header."
            code = "bad-unit" if "Write it like" in mend else "bad-value"
            cause = f"{column} {quoted(text)} {cause}."
            table.findings.add(error(code, cause, mend, file=table.file, line=line))
            yield None


def covered(table: Table) -> set[str]:
    """The fields of a substance that the table has a column for."""
    return set(map(_field, table.positions))


def _field(column: str) -> str:
    others = {"Rate": "fate", "Half-life": "fate", "Sales": "consumption"}
    return others.get(column) or column.split()[0].lower()


def unused_columns(table: Table, is_modelled: bool) -> Iterator[Finding]:
    for at, header in enumerate(table.headers):
        if at not in table.positions.values() and (header or any(table.strings(at))):
            yield _unused(table, header or f"column {at + 1}", is_modelled)


def _unused(table: Table, header: str, is_modelled: bool) -> Finding:
    """An error where the scenario's value would otherwise stand in for one that was given."""
    found = note("unused-column", f"The column {quoted(header)} is not used.", file=table.file)
    plain = UNIT.sub("", header).strip()
    if name_key(plain) in PROPERTY_NAMES:
        return replace(found, mend='It is for removal = "simpletreat".')
    if name_key(plain) in map(name_key, (*OF_SALES, *ALIASES["Excreted"])):
        mend = "It goes with Sales, and counts only where no Consumption is given."
        return replace(found, severity="warning", mend=mend)
    for name in ("Consumption", "Rate", "Half-life", "PNEC", "Background", "Removal"):
        pattern = rf"(?i)(?<![a-z]){name.replace('-', '.?')}(?![a-z])"
        if _field(name) not in covered(table) and re.search(pattern, header):
            mend = f'Head it "{name}", with any unit in brackets; or rename it if it is not that.'
            if name == "Removal" and is_modelled:  # perhaps a figure to compare the model with
                return replace(found, severity="warning", mend=mend)
            return replace(found, severity="error", code="unknown-column", mend=mend)
    mend = suggestion(plain, [*(column.name for column in COLUMNS), "Removal"], "The columns are")
    return replace(found, severity="warning" if mend.endswith("?") else "note", mend=mend)
