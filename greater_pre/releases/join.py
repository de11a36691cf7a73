"""The join of sources and emission strings on ES_ID."""

from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, error, listed, quoted, warning
from greater_pre.releases import columns
from greater_pre.releases.amounts import scaled
from greater_pre.releases.columns import FACTOR, LOAD, NOISE, PARAMETERS, PATTERN, STRING
from greater_pre.releases.patterns.parameters import whole
from greater_pre.releases.sheet import Sheet, blank


def join(sources: Sheet, strings: Sheet, findings: Findings) -> Sheet:
    """The sources, with their empty cells filled from the emission string of the same ES_ID."""
    rows = _matches(sources, strings, findings)
    has_own_pattern = sources.text(PATTERN) != ""
    texts, headers = dict(sources.texts), list(sources.headers)
    for header, cells in strings.texts.items():
        if header in (column.name for column in columns.NAMES):
            header = f"String {header.lower()}"  # it names the string, not the source
        header = next((have for have in texts if have.casefold() == header.casefold()), header)
        own = texts.get(header, blank(len(rows)))
        fill = (own == "") & (rows >= 0) & ~(has_own_pattern & (header == PARAMETERS.name))
        texts[header] = np.where(fill, cells[rows], own)
        headers += [header] * (header not in headers)

    # A load in the table of strings is a default, as a release factor is.
    default = FACTOR if FACTOR.name in strings.headers else LOAD
    ours, theirs = sources.units[FACTOR], strings.units[default]
    scale = theirs.factor_to(ours, strings.file) if ours and theirs else 1.0
    if ours and theirs and ours.per != theirs.per:
        cause = "The release factors here and in the sources are given for different quantities."
        findings.add(warning("wrong-unit", cause, "Give both the same unit.", file=strings.file))
    units = sources.units | {FACTOR: ours or theirs}
    amounts = sources.amounts | {
        FACTOR: _filled(sources.amounts[FACTOR], scaled(strings.amounts[default], scale), rows),
        NOISE: _filled(sources.amounts[NOISE], strings.amounts[NOISE], rows),
    }

    is_inherited = ~has_own_pattern & (sources.text(PARAMETERS) == "")
    pattern_rows = np.where(is_inherited, rows, -1)
    for column in (columns.OCCURRENCES, columns.QUANTITY, LOAD):
        if column is not default and not np.isnan(strings.amounts[column]).all():
            cause = f"The emission strings' '{column.name}' is not used."
            mend = "Give it in the table of sources."
            findings.add(warning("unused-column", cause, mend, file=strings.file))
    joined = replace(sources, headers=headers, texts=texts, amounts=amounts, units=units)
    return replace(joined, strings=strings, pattern_rows=pattern_rows)


def _filled(own: Floats, given: Floats, rows: Ints) -> Floats:
    return np.where((np.isnan(own[:, 0]) & (rows >= 0))[:, None], given[rows], own)


def _matches(sources: Sheet, strings: Sheet, findings: Findings) -> Ints:
    """Each source's row in `strings`; -1 for a source that has its own pattern and no ES_ID."""
    ids, wanted = strings.text(STRING), list(map(_key, sources.text(STRING)))
    used = set(wanted)
    row_of: dict[str, int] = {}
    for row, key in enumerate(map(_key, ids)):
        if key and row_of.setdefault(key, row) != row and key in used:
            cause = f"ES_ID {quoted(ids[row])} is also on line {strings.lines[row_of[key]]}."
            mend = "Give each emission string an ID of its own."
            findings.add(
                error("repeated-id", cause, mend, file=strings.file, line=strings.lines[row])
            )
    rows = np.array([row_of.get(key, -1) for key in wanted])

    def unmatched(row: int) -> Finding:
        id_ = sources.text(STRING)[row]
        if not id_:
            return sources.fault(row, "missing-value", "has no ES_ID", "Give one, or a pattern.")
        cause = f"has ES_ID {quoted(id_)}, which is not in {strings.file}"
        return sources.fault(row, "unknown-id", cause, f"The IDs there are {listed(ids)}.")

    needs_one = (sources.text(STRING) != "") | (sources.text(PATTERN) == "")
    findings.add_each(np.flatnonzero((rows < 0) & needs_one), unmatched)
    findings.raise_errors()
    return rows


def _key(id_: str) -> str:
    """A spreadsheet turns 0653 into 653, and a GIS 653 into 653.0."""
    value = whole(id_.replace(",", ".")) if len(id_) < 16 and "e" not in id_.lower() else None
    return id_.casefold() if value is None else str(value)
