"""Columns of quantities in users' tables, with the unit in the header."""

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, note, quoted
from greater_pre.formats.tables.csv_out import restored
from greater_pre.formats.tables.headings import UNIT
from greater_pre.formats.tables.table import Table
from greater_pre.units import Kind, unit_factor


def factor_of(unit: str, kind: Kind, column: str, file: object) -> float:
    """What one of a column's `unit` is in SI."""
    try:
        if not unit:
            raise ValueError("has no unit.")
        return unit_factor(unit, kind)
    except ValueError as fault:
        cause = f"Column {quoted(column)} {str(fault).partition('. ')[0].rstrip('.')}."
        mend = f"Give it a unit such as ({kind.unit}) in its header."
        raise InputError(error("bad-unit", cause, mend, file=file)) from None


def value_columns(table: Table, beside: str = "Time") -> dict[str, int]:
    """The other columns by name, less the unit. One without a unit or a number is remarks."""
    columns: dict[str, int] = {}
    for at, header in enumerate(table.headers):
        name = restored(UNIT.sub("", header).strip())
        if at == table.position(beside) or not name:
            continue
        if not table.unit(at) and (table.parse(at)[1] != 0).all() and any(table.strings(at)):
            cause = f"Column {quoted(name)} holds no number, and is not read."
            table.findings.add(note("column-skipped", cause, file=table.file))
        elif columns.setdefault(name, at) != at:
            cause = f"Two columns are named {quoted(name)}."
            raise InputError(error("repeated-column", cause, "Rename one.", file=table.file))
    if not columns:
        cause, mend = f"The table holds no values beside {beside}.", "Add a column of numbers."
        raise InputError(error("missing-column", cause, mend, file=table.file))
    return columns


def measured(
    table: Table, column: str | int, kind: Kind, unit: str = "", *, signed: bool = False
) -> Floats:
    """A column without gaps, in SI. `unit` applies where the header gives none."""
    header = table.headers[table.position(column)]
    values = table.numbers(column, required=True)
    if not signed and (values < 0).any():
        table.report(column, values < 0, "bad-value", "is negative", "Give zero or more.")
    return values * factor_of(table.unit(column) or unit, kind, header, table.file)
