"""The tables among a catchment's sources: .rna, .dsd, .cbp, .lks, .pic and .bgd.

Rows keep the file's order, in the manual's units.
A value that was reported as wrong is NaN, and such an ID 0.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error
from greater_pre.formats.greater.coordinates import require_degrees
from greater_pre.formats.greater.fixed_table import NAME, names_in, read_fixed_table
from greater_pre.formats.greater.stated_units import source_column
from greater_pre.formats.tables.strings import strings_of
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.values.numbers import Fault
from greater_pre.formats.tables.writing.digits import too_wide

HIGHEST_ID = 9_999_999_999

X, Y = Column("X", ("lon", "long", "longitude")), Column("Y", ("lat", "latitude"))
STRETCH_ID = Column("StretchID")
RNA_QUANTITIES = ("Qmean", "Q5", "vmean", "v5", "RealLength", "depthmean", "depth5")
RNA_COLUMNS = (STRETCH_ID, *map(source_column, RNA_QUANTITIES), NAME)
DSD_COLUMNS = (
    Column("ID"),
    X,
    Y,
    *map(source_column, ("Pop", "DWF", "Flow")),
    Column("Type"),
    STRETCH_ID,
    NAME,
)
PIC_COLUMNS = (Column("ID"), X, Y, Column("File"), NAME)
BGD_COLUMNS = (
    Column("Name"),
    Column("Mapname"),
    Column("Type", required=False),
    Column("Legendfile", required=False),
    Column("ctch_fl", ("ctch_flg",), required=False),
)


@dataclass(frozen=True)
class Rows:
    file: str
    lines: Ints


@dataclass(frozen=True)
class Keyed(Rows):
    ids: Ints


@dataclass(frozen=True)
class RiverAttributes(Keyed):
    quantities: dict[str, Floats]  # by RNA_QUANTITIES; NaN also where empty
    names: pa.Array
    lines_without_length: Ints
    malformed_ids: Ints  # of the rows that are left out
    is_length_converted: bool


@dataclass(frozen=True)
class DischargeSites(Keyed):
    xy: Floats
    population: Floats
    dwf_m3_d: Floats
    flow_m3_d: Floats
    types: list[str]
    stretch_ids: Ints
    names: pa.Array

    @classmethod
    def none(cls) -> "DischargeSites":
        ids, values = np.empty(0, np.int64), np.empty(0)
        return cls("", ids, ids, np.empty((0, 2)), values, values, values, [], ids, strings_of([]))


@dataclass(frozen=True)
class Boundary(Rows):
    points: Floats


@dataclass(frozen=True)
class Pictures(Keyed):
    xy: Floats
    paths: list[str]
    names: pa.Array


@dataclass(frozen=True)
class Backgrounds(Rows):
    columns: dict[str, list[str]]


def read_rna(path: Path, findings: Findings) -> RiverAttributes:
    table, malformed = read_fixed_table(path, RNA_COLUMNS, findings)
    if not len(table) + len(malformed):
        cause, mend = "The file holds no stretch.", "Give each stretch a row with its flows."
        raise InputError(error("empty-file", cause, mend, file=table.file, line=1))
    ids = read_ids(table, "StretchID")
    quantities = {}
    for name in RNA_QUANTITIES:
        values = table.quantities(name, required=name in ("Qmean", "Q5"))
        quantities[name] = _in_range(table, name, values, 20 if name == "RealLength" else 12)
    unknown = table.select(np.isnan(quantities["RealLength"]))
    no_length = unknown.lines[unknown.parse("RealLength")[1] == Fault.EMPTY]
    left_out = np.nan_to_num(malformed.parse("StretchID", whole=True)[0]).astype(np.int64)
    names = names_in(table)
    return RiverAttributes(
        table.file,
        table.lines,
        ids,
        quantities,
        names,
        no_length,
        left_out,
        "RealLength" in table.factors,
    )


def read_dsd(path: Path, findings: Findings) -> DischargeSites:
    table, _ = read_fixed_table(path, DSD_COLUMNS, findings)
    if "Pop" in table.factors:
        people = table.quantities("Pop", required=True).round()
    else:
        people = table.numbers("Pop", required=True, whole=True)
    return DischargeSites(
        table.file,
        table.lines,
        read_ids(table, "ID"),
        _points(table),
        _in_range(table, "Pop", people, 10),
        _in_range(table, "DWF", table.quantities("DWF", required=True), 20),
        _in_range(table, "Flow", table.quantities("Flow", required=True), 20),
        table.strings("Type"),
        read_ids(table, "StretchID"),
        names_in(table),
    )


def read_cbp(path: Path, findings: Findings) -> Boundary:
    table, _ = read_fixed_table(path, (X, Y), findings)
    return Boundary(table.file, table.lines, _points(table))


def read_lks(path: Path, findings: Findings) -> Keyed:
    table, _ = read_fixed_table(path, (STRETCH_ID,), findings)
    return Keyed(table.file, table.lines, read_ids(table, "StretchID"))


def read_pic(path: Path, findings: Findings) -> Pictures:
    table, _ = read_fixed_table(path, PIC_COLUMNS, findings)
    ids, names = read_ids(table, "ID"), names_in(table)
    return Pictures(table.file, table.lines, ids, _points(table), table.strings("File"), names)


def read_bgd(path: Path, findings: Findings) -> Backgrounds:
    table, _ = read_fixed_table(path, BGD_COLUMNS, findings, starts_with_text=True)
    return Backgrounds(
        table.file, table.lines, {column.name: table.strings(column.name) for column in BGD_COLUMNS}
    )


def read_ids(table: Table, column: str) -> Ints:
    values = table.numbers(column, required=True, whole=True)
    wrong = (values < 1) | (values > HIGHEST_ID)
    table.report(column, wrong, "id-out-of-range", f"is not 1 to {HIGHEST_ID:,}", "Renumber it.")
    return np.where(wrong | np.isnan(values), 0, values).astype(np.int64)


def _points(table: Table) -> Floats:
    points = np.column_stack([table.numbers(axis, required=True) for axis in "XY"])
    require_degrees(points, table.lines, table.file, table.findings)
    return points


def _in_range(table: Table, column: str, values: Floats, width: int) -> Floats:
    negative, wide = values < 0, too_wide(values, min(width, 19)) & (values > 0)
    mend = "Correct it. For a value that is not known, leave the cell empty."
    optional = column in RNA_QUANTITIES[2:]
    table.report(
        column, negative, "negative-value", "is negative", mend if optional else "Correct it."
    )
    table.report(column, wide, "too-wide", "is too large for its field", "Check it and its unit.")
    values[negative | wide] = np.nan
    return values
