"""Design storms from an IDF curve, by the alternating-block method (Chow, Maidment and Mays)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, listed, note, quoted
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.values.quantity_columns import value_columns
from greater_pre.scenario.hazard_keys import IdfFormula
from greater_pre.units import DURATION, LENGTH, SPEED, Kind, quantity, size_of

DURATION_COLUMN = Column("Duration", aliases=("Time", "Storm duration"), kind=DURATION)


@dataclass(frozen=True)
class IdfCurve:
    """The depth of rain that falls in each duration, for one return period."""

    durations_s: Floats
    depths_m: Floats

    @classmethod
    def of_formula(cls, formula: IdfFormula, durations_s: Floats) -> "IdfCurve":
        minutes = durations_s / 60
        mm_per_hour = formula.a / (minutes + formula.b) ** formula.c
        return cls(durations_s, mm_per_hour * minutes / 60_000)

    def covers(self, durations_s: Floats) -> bool:
        shortest, longest = self.durations_s[[0, -1]] * (1 - 1e-9, 1 + 1e-9)
        return bool(shortest <= durations_s[0] and durations_s[-1] <= longest)

    def depths_at(self, durations_s: Floats) -> Floats:
        """IDF curves are nearly straight on logarithmic axes, so that is where to interpolate."""
        known = np.log(self.durations_s), np.log(self.depths_m)
        return np.exp(np.interp(np.log(durations_s), *known))


def alternating_blocks(depths: Floats, peak: float = 0.5) -> Floats:
    """Each block's rain, from the depths for 1, 2, 3, ... blocks.

    The first increment goes to `peak`, a share of the way through, and the next ones to its right
    and left in turn. They are not sorted first, so that the n blocks round the peak hold the depth
    for n blocks even where a table's curve has a kink.
    """
    count = len(depths)
    centre = int(np.clip(np.ceil(peak * count) - 1, 0, count - 1))
    offsets = np.arange(count) - centre
    turns = np.where(offsets > 0, (offsets - 0.5) * peak, -offsets * (1 - peak))
    rain = np.empty(count)
    rain[np.lexsort((np.abs(offsets), turns))] = np.diff(depths, prepend=0.0)
    return rain


def read_idf(path: Path, findings: Findings) -> dict[str, IdfCurve]:
    """A curve for each column after the durations, named by its header less the unit."""
    table = read_table(path, [DURATION_COLUMN], findings)
    first = table.position("Duration")
    durations = _durations_s(table, first)
    order = np.argsort(durations, kind="stable")
    repeated = np.zeros(len(table), bool)
    repeated[order[1:]] = np.diff(durations[order]) == 0
    table.report(first, repeated, "repeated-duration", "is given twice", "Keep one row.")

    columns = value_columns(table, "Duration", SPEED, LENGTH)
    curves = {name: _curve(table, column, durations) for name, column in columns.items()}
    if not any(len(curve.depths_m) for curve in curves.values()):
        cause, mend = "The table holds no curve.", "Add a column such as '2-year (mm/h)'."
        findings.add(error("empty-file", cause, mend, file=table.file))
    elif empty := [quoted(name) for name, curve in curves.items() if not len(curve.depths_m)]:
        findings.add(note("column-skipped", f"Column {listed(empty)} is empty.", file=table.file))
    findings.raise_errors()
    return {name: curve for name, curve in curves.items() if len(curve.depths_m)}


def _durations_s(table: Table, column: int) -> Floats:
    """The unit is in the header, or in every cell: published curves go from 5 min to 24 h."""
    seconds = np.zeros(len(table))
    for row, text in enumerate(table.strings(column)):
        with suppress(ValueError):
            seconds[row] = quantity(re.sub(r"(?<=\d)-(?=[a-z])", " ", text), DURATION)
    if len(table) and seconds.all():
        return seconds
    factor, _ = _unit(table, column, "Duration (min)", DURATION)
    return _positive(table, column, required=True) * factor


def _curve(table: Table, column: int, durations: Floats) -> IdfCurve:
    factor, kind = _unit(table, column, "2-year (mm/h)' or '2-year (mm)", SPEED, LENGTH)
    depths = _positive(table, column) * factor * (durations if kind is SPEED else 1)
    rows = np.argsort(durations, kind="stable")
    rows = rows[np.isfinite(depths[rows] * durations[rows])]
    falls = np.zeros(len(table), bool)
    falls[rows[1:]] = depths[rows[1:]] < depths[rows[:-1]] * (1 - 1e-9)
    cause = "gives less rain than a shorter duration does"
    table.report(column, falls, "idf-falls", cause, "Check the value, and the header's unit.")
    return IdfCurve(durations[rows], depths[rows])


def _positive(table: Table, column: int, *, required: bool = False) -> Floats:
    values = table.numbers(column, required=required)
    table.report(column, values <= 0, "bad-value", "is not above zero", "Correct it.")
    return np.where(values > 0, values, np.nan)


def _unit(table: Table, column: int, example: str, *kinds: Kind) -> tuple[float, Kind]:
    for kind in kinds:
        heading = table.heading(column, *kinds)
        if size := size_of(heading.unit, kind):
            return size * heading.scale, kind
    cause = f"The header {quoted(table.headers[column])} gives no unit that fits."
    mend = f"Write it like '{example}'."
    raise InputError(*table.findings, error("bad-unit", cause, mend, file=table.file))
