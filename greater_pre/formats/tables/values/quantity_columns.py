"""Columns of quantities in users' tables, with the unit in the header."""

import re
from collections.abc import Sequence

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values.censored import is_non_detect
from greater_pre.formats.tables.values.header_units import Heading, split_scale
from greater_pre.formats.tables.values.numbers import NUMBER, PERCENT_HEADER, Fault
from greater_pre.formats.tables.writing.csv_out import restored
from greater_pre.units import Kind


def factor_of(unit: str, kind: Kind, column: str, file: object) -> float:
    """What one of a column's `unit`, as `Table.unit` gives it, is in SI."""
    scale, unit = split_scale(unit)
    return Heading(column, unit, scale).factor(kind, file=file)


def column_factor(table: Table, column: str | int, kind: Kind, unit: str = "") -> float:
    """What one of a column is in SI. `unit` applies where the header gives none."""
    heading = table.heading(column, kind)
    return heading.factor(kind, unit, table.file, table.findings if heading.unit else None)


def value_columns(table: Table, beside: str = "Time", *kinds: Kind) -> dict[str, int]:
    """The other columns by name, less the unit. One without a unit or a number is remarks.

    A unit of these `kinds` is known without brackets too.
    """
    columns: dict[str, int] = {}
    taken = {table.position(beside), *table.positions.values()}
    for at, header in enumerate(table.headers):
        if at in taken:
            continue
        heading = table.heading(at, *kinds)
        name = restored(heading.name or header)
        if not name or re.fullmatch(r"Unnamed: \d+", name):
            if not strings.is_empty(table.text(at)).all():
                cause = f"Column {at + 1} has no header, and is not read."
                mend = "Name it if it holds values."
                table.findings.add(warning("column-skipped", cause, mend, file=table.file))
        elif not heading.unit and _holds_only_words(table, at):
            cause = f"Column {quoted(name)} holds no number, and is not read."
            table.findings.add(note("column-skipped", cause, file=table.file))
        elif columns.setdefault(name, at) != at:
            cause = f"Two columns are named {quoted(name)}."
            raise InputError(error("repeated-column", cause, "Rename one.", file=table.file))
    if not columns:
        cause, mend = f"The table holds no values beside {beside}.", "Add a column of numbers."
        raise InputError(*table.findings, error("missing-column", cause, mend, file=table.file))
    return columns


def _holds_only_words(table: Table, column: int) -> bool:
    if len(table) and re.fullmatch(NUMBER, table.cell(0, column)):
        return False
    faults = table.parse(column)[1]
    is_word = faults == Fault.NOT_A_NUMBER
    if not is_word.any() or not (is_word | (faults == Fault.EMPTY)).all():
        return False
    texts = table.text(column)
    is_flag = strings.matches(texts, "^.$")  # a lone < or U qualifies the column beside it
    if (is_non_detect(texts) & is_flag).any():
        cause = (
            f"Column {quoted(table.headers[column])} seems to flag non-detects, and is not used."
        )
        mend = "Write them into the column of values, as <0.01."
        table.findings.add(warning("column-skipped", cause, mend, file=table.file))
    return not (is_non_detect(texts) & ~is_flag)[is_word].all()


def measured(
    table: Table, column: str | int, kind: Kind, unit: str = "", *, signed: bool = False
) -> Floats:
    """A column without gaps, in SI. `unit` applies where the header gives none."""
    values = table.numbers(column, required=True)
    if not signed and (values < 0).any():
        table.report(column, values < 0, "bad-value", "is negative", "Give zero or more.")
    return values * column_factor(table, column, kind, unit)


def all_measured(
    table: Table, columns: Sequence[int], kind: Kind, unit: str = "", *, signed: bool = False
) -> Floats:
    """`measured` for many columns at once: rows by columns."""
    values = table.matrix(columns)
    for at in np.flatnonzero((values < 0).any(axis=0)).tolist() if not signed else ():
        table.report(
            columns[at], values[:, at] < 0, "bad-value", "is negative", "Give zero or more."
        )
    return values * [column_factor(table, at, kind, unit) for at in columns]


def fractions(table: Table, column: str | int) -> Floats:
    """From 0 to 1, and NaN where empty. A % in the header or in the cell makes a percentage."""
    header = table.headers[table.position(column)]
    whole = 100 if PERCENT_HEADER.search(header) else 1
    values, faults = table.parse(column, percent=True)
    table.report_faults(column, faults, required=False)
    bare = values[~strings.matches(table.text(column), "%$")]
    if whole == 100 and 0 < np.fmax.reduce(bare, initial=0) <= 1:
        cause = f"{quoted(header)} is in percent, and no value is above 1: 0.6 is read as 0.6%."
        mend = "If these are fractions, take the % out of the header."
        table.findings.add(warning("faint-percent", cause, mend, file=table.file))
    mend = f'Give a fraction such as 0.9, or head the column "{Heading.of(header).name} (%)".'
    wrong = (values < 0) | (values > whole)
    cause = f"is outside 0 to {whole}"
    table.report(column, wrong, "bad-value", cause, mend if whole == 1 else "Correct it.")
    return values / whole
