"""Columns of quantities in users' tables, with the unit in the header."""

from greater_pre.arrays import Floats
from greater_pre.fate.quantities import Kind, unit_factor
from greater_pre.findings import InputError, error, quoted
from greater_pre.formats.table import Table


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


def measured(
    table: Table, column: str | int, kind: Kind, unit: str = "", *, signed: bool = False
) -> Floats:
    """A column without gaps, in SI. `unit` applies where the header gives none."""
    header = table.headers[table.position(column)]
    values = table.numbers(column, required=True)
    if not signed and (values < 0).any():
        table.report(column, values < 0, "bad-value", "is negative", "Give zero or more.")
    return values * factor_of(table.unit(column) or unit, kind, header, table.file)
