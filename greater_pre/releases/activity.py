"""Quantities and occurrences that have a unit, against the unit that a load is given for."""

from greater_pre.findings import Findings, InputError, error, quoted, warning
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values.header_units import COUNTED
from greater_pre.releases.amounts import LoadUnit
from greater_pre.units import AREA, COUNT, LENGTH, MASS, VOLUME, is_unit_of, size_of


def scale_and_unit(table: Table, column: str) -> tuple[float, str]:
    """From the header. The unit is empty where things or people are counted."""
    if not table.has(column):
        return 1.0, ""
    heading = table.heading(column, COUNT)
    if heading.unit and not (COUNTED.fullmatch(heading.unit) or is_unit_of(heading.unit, COUNT)):
        return heading.scale, heading.unit
    return heading.factor(COUNT, "", table.file, table.findings), ""


def activity_factor(column: str, text: str, load: LoadUnit, file: str, findings: Findings) -> float:
    """What turns `load` times one `text` into a yearly load: g/t times kg/d is 0.364 g."""
    given = LoadUnit.of(text) if text != "%" else LoadUnit("")
    cause = f"{column} is in {quoted(text)}, which is not what its load is given for."
    mend = "Give units that fit together, such as g/t and t/yr."
    if (given.has_time and load.has_time and given.per_year != 1) or not given.name:
        raise InputError(*findings, error("wrong-unit", cause, mend, file=file))
    kinds = [kind for kind in (MASS, VOLUME, AREA, LENGTH) if is_unit_of(given.name, kind)]
    divisors = [word for word in load.per if not is_unit_of(word, COUNT)]
    for kind in kinds:
        for word in divisors:
            if size := size_of(word, kind):
                return given.per_year * (size_of(given.name, kind) or 0) / size
    if kinds and divisors:
        findings.add(
            warning("wrong-unit", f"{cause} They are multiplied as they stand.", mend, file=file)
        )
    return given.per_year
