"""Units in the header of a source file, where they differ from those of the manual."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from greater_pre.findings import Findings, InputError, note, quoted, warning
from greater_pre.formats.tables.headings import Column, Row
from greater_pre.formats.tables.values.header_units import Heading
from greater_pre.units import COUNT, FLOW, LENGTH, SPEED, Kind, is_unit, is_unit_of, unit_factor

MANUAL_UNITS: Mapping[str, tuple[Kind, str]] = {
    **dict.fromkeys(("Qmean", "Q5"), (FLOW, "m3/s")),
    **dict.fromkeys(("vmean", "v5"), (SPEED, "m/s")),
    **dict.fromkeys(("RealLength", "depthmean", "depth5"), (LENGTH, "m")),
    **dict.fromkeys(("DWF", "Flow"), (FLOW, "m3/d")),
    "Pop": (COUNT, ""),
}
ABOUT_FLOWS = re.compile(
    r"(?i)(all |the )?(flows? (are |is )?(in |[(\[])|(Qmean|Q5|DWF|Flow) ?[:=])"
)
LAST_UNIT = re.compile(r"(?:\bin |[(\[])([^\s()\[\]]+?)[)\]]?\.?$")


def source_column(name: str) -> Column:
    return Column(name, kind=MANUAL_UNITS[name][0])


def stated_factors(
    top: Sequence[Row], headers: Sequence[str], file: str, findings: Findings
) -> dict[str, float]:
    """What turns each column into the manual's unit, by the rows above the data.

    Comments count, as the manual's own headers are comments. The last statement of a unit holds.
    """
    stated = _stated(top, headers)
    factors = {name: _factor(name, *said, file, findings) for name, said in stated.items()}
    return {name: factor for name, factor in factors.items() if factor != 1}


def _stated(rows: Sequence[Row], headers: Sequence[str]) -> dict[str, tuple[Heading, Row]]:
    stated: dict[str, tuple[Heading, Row]] = {}
    for row in rows:
        for name, text in _named_cells(row, headers):
            kind = MANUAL_UNITS[name][0]
            heading = Heading.of(f"{name} ({text})" if is_unit_of(text, kind) else text, kind)
            if heading.stated and not heading.unit.endswith("%"):  # as in "Q5 (95%)"
                stated[name] = heading, row
    return stated


def doubt_later_units(
    comments: Iterable[Row],
    headers: Sequence[str],
    factors: Mapping[str, float],
    file: str,
    findings: Findings,
) -> None:
    """Files that were joined bring their headers along, and may differ in their units."""
    for row in comments:
        for name, (heading, _) in _stated([row], headers).items():
            doubts = Findings()
            factor = _factor(name, heading, row, file, doubts)
            is_understood = all(found.code != "bad-unit" for found in doubts)
            if is_understood and not math.isclose(factor, factors.get(name, 1)):
                cause = f"This comment gives {name} in {quoted(heading.stated)}, "
                cause += "but the rows below it are read in the same unit as those above."
                mend = "Convert them, so that the column has one unit, and remove the comment."
                findings.add(warning("bad-unit", cause, mend, file=file, line=row.line))


def doubt_remarked_flows(
    top: Sequence[Row],
    headers: Sequence[str],
    factors: Mapping[str, float],
    file: str,
    findings: Findings,
) -> None:
    """A unit of flow in a comment that is no header, such as "All flows in L/s"."""
    flows = [name for name in headers if name in MANUAL_UNITS and MANUAL_UNITS[name][0] is FLOW]
    if not flows:
        return
    for row in top:
        if not row.is_comment or _named_cells(row, headers):
            continue
        for text in row.cells[: len(headers) + 1]:
            is_about_flows = len(row.cells) > len(headers) or ABOUT_FLOWS.match(text)
            said = LAST_UNIT.search(text[:200]) if is_about_flows else None
            if not said or not is_unit_of(said[1], FLOW):
                continue
            size = unit_factor(said[1], FLOW) / unit_factor(MANUAL_UNITS[flows[0]][1], FLOW)
            if not any(math.isclose(size, factors.get(name, 1)) for name in flows):
                cause = f"The comment speaks of {quoted(said[1])}, but the flows are not read so."
                mend = f"If they are in that unit, say so in a header: {flows[0]} ({said[1]})."
                findings.add(warning("bad-unit", cause, mend, file=file, line=row.line))
                break


def is_header(row: Row, headers: Sequence[str]) -> bool:
    return len(_named_cells(row, headers)) > 1


def _named_cells(row: Row, headers: Sequence[str]) -> list[tuple[str, str]]:
    """By name, or by place in a row of headers in other words."""
    columns = {name: source_column(name) for name in headers if name in MANUAL_UNITS}
    is_whole = len(headers) - 3 <= len(row.cells) <= len(headers) and not row.numbers
    cells = []
    for at, text in enumerate(row.cells):
        name = next((name for name, column in columns.items() if column.is_headed(text)), None)
        if name or (is_whole and headers[at] in columns):
            cells.append((name or headers[at], text))
    return cells


def _factor(name: str, heading: Heading, row: Row, file: str, findings: Findings) -> float:
    (kind, unit), doubts = MANUAL_UNITS[name], Findings()
    try:
        size = heading.factor(kind, unit, file, doubts)
    except InputError as fault:
        found = replace(fault.findings[0], line=row.line)
        if row.is_comment or not ("/" in heading.unit or is_unit(heading.unit)):  # a mere remark
            mend = f"The numbers are taken in {unit or 'people'}; if they are not, convert them."
            found = replace(found, severity="warning", mend=mend)
        findings.add(found)
        return 1.0
    findings.add(*(replace(found, line=row.line) for found in doubts))
    factor = size / (unit_factor(unit, kind) if unit else 1)
    if math.isclose(factor, 1):
        return 1.0
    cause = f"{name} is converted from {quoted(heading.stated)} to {unit or 'people'}."
    mend = "GREAT-ER itself reads no unit from a header."
    findings.add(note("unit-converted", cause, mend, file=file, line=row.line))
    return factor
