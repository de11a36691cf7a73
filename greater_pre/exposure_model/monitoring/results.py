"""A column of laboratory results, with its units, flags and limits, in ug/L."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.study import UG_L, WATER_UG_L
from greater_pre.findings import Findings, InputError, counted, error, listed, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.values.censored import is_non_detect, read_censored
from greater_pre.formats.tables.values.header_units import split_scale
from greater_pre.formats.tables.values.names import name_key
from greater_pre.units import CONCENTRATION, is_unit, size_of

BELOW, ABOVE = "<", ">"
YES, NO = (
    r"(?i)^(true|yes|y|t|x|ja|si|sí|oui|[1-9]\d*(\.0)?)$",
    r"(?i)^(false|no|n|f|nein|non|0(\.0)?)$",
)
PLAIN_FLAG = r"(?i)^(|=|-|j|e|ok|detect(ed)?|quantified|measured|valid|uncensored|none|n/?a)$"
UNIT_IN_CELL = r"(?is)^(.*?)\s*([munpµμ]?g ?/ ?m?l)?$"
Texts = NDArray[np.str_]
OF_DETECTION = r"(?i)l\.?o?\.?d|dl|n\.? ?d|detect|nwg"


def read_results(table: Table, columns: Mapping[str, int], options: Monitoring) -> pd.DataFrame:
    """For each row that has a result: `row`, `measured_ug_l`, `censored` and `limit_ug_l`.

    `columns` are by role.
    """
    at = columns["value"]
    bare, own_units = _without_units(table, at)
    readings = read_censored(*bare)
    values, limits = readings.values, readings.limits
    words = table.text(at)
    is_below, is_above = readings.is_below, readings.is_above
    of_detection = strings.matches(words, OF_DETECTION)
    for flags in (column for role, column in columns.items() if role.startswith("flag")):
        below, above = _flags(table, flags, np.isnan(values))
        is_below, is_above = is_below | below, is_above | above
        of_detection |= strings.matches(table.text(flags), OF_DETECTION)
    if options.empty_is_non_detect:
        is_below |= strings.is_empty(words) & ~is_above
    is_zero = (values == 0) & ~is_below
    tell(table, is_zero, "zero-result", "A result of 0 is taken as a non-detect", "Write <LOQ.")
    is_below |= is_zero
    is_negative = (values < 0) & ~is_below
    mend = "If it stands for a non-detect, write it like <0.01."
    tell(table, is_negative, "sample-left-out", "A negative result is left out", mend)

    has_result = is_below | is_above | (values > 0)
    units = np.array(table.strings(columns["unit"]) if "unit" in columns else [""] * len(table))
    units = np.where(own_units == "", units, own_units)
    factors = _factors(table, at, units, options.unit, has_result)
    limits = limits * factors
    for role, applies in (("lod", of_detection), ("loq", True), ("lod", True)):
        if role in columns:
            stated = read_censored(table, columns[role])
            heading, own = table.heading(columns[role], CONCENTRATION), factors
            if heading.unit:
                own = np.full(len(table), heading.factor(CONCENTRATION, file=table.file) * UG_L)
            elif "limit_unit" in columns:
                texts = np.array(table.strings(columns["limit_unit"]))
                stating = is_below & (texts != "")
                own = np.where(stating, _factors(table, columns[role], texts, None, stating), own)
            given = np.fmin(stated.values, stated.limits) * own
            limits = np.where(np.isnan(limits) & is_below & applies & (given > 0), given, limits)
    is_censored = is_below | is_above
    limits = np.where(np.isnan(limits) & is_censored, np.abs(values) * factors, limits)
    measured = np.where(is_censored, np.nan, values * factors)
    cause, mend = "is denser than water", "Check it and its unit."
    table.report(at, measured > WATER_UG_L, "bad-value", cause, mend)
    found = {
        "row": np.arange(len(table)),
        "measured_ug_l": _tidy(measured),
        "censored": np.select([is_below, is_above], [BELOW, ABOVE], ""),
        "limit_ug_l": _tidy(np.where(limits > 0, limits, np.nan)),
    }
    return pd.DataFrame(found)[has_result & ~(np.isnan(factors) & (units != ""))]


def _without_units(table: Table, at: int) -> tuple[tuple[Table, int], Texts]:
    """Where to read the column, less the unit that may end a cell; and those units."""
    cells = pd.Series(table.strings(at), dtype=object).str.extract(UNIT_IN_CELL).fillna("")
    if not any(cells[1]):
        return (table, at), np.full(len(table), "")
    frame = pd.DataFrame({"row": range(len(table)), table.headers[at] or "value": cells[0]})
    bare = read_table(frame, [Column("row")], Findings(), keep_totals=True)
    bare = replace(bare, file=table.file, marks=table.marks, findings=table.findings)
    bare.lines = table.lines
    return (bare, 1), cells[1].to_numpy(str)


def _tidy(values: Floats) -> Floats:
    """Without the last digit's error, which would show 98 ng/L as 0.09799999999999999."""
    return np.array([float(f"{value:.12g}") for value in values])


def tell(table: Table, rows: Flags, code: str, cause: str, mend: str) -> None:
    """One warning for all these rows."""
    if rows.any():
        lines = table.lines[rows]
        cause = f"{cause}: {counted(len(lines), 'row')} (line {listed(lines, 5)})."
        table.findings.add(warning(code, cause, mend, file=table.file, line=lines[0]))


def _flags(table: Table, at: int, is_empty: Flags) -> tuple[Flags, Flags]:
    """The results below a limit, and those above one."""
    texts, header = table.text(at), name_key(table.headers[at])
    yes, no = strings.matches(texts, YES), strings.matches(texts, NO)
    below, above = is_non_detect(texts), strings.matches(texts, "^(>|≥|right$)")
    below |= strings.matches(texts, r"(?i)^(left|censored|uj)$|^<|below|not detected")
    is_known = below | above | strings.matches(texts, PLAIN_FLAG)
    # Yes means a non-detect under "Not detected", and the opposite under "Detected (>LOD)".
    is_negated = re.search(r"cens|non|below|under|less|(not|un)(detect|quantif)", header)
    is_detection = re.search(r"(?i)[>≥]|above|^quantified", table.headers[at])
    is_limit = re.search(r"lo[dq]", header) and not is_detection
    if is_negated or is_limit or BELOW in table.headers[at]:
        below, is_known = below | yes | (is_empty & ~is_known & ~no), is_known | yes | no | is_empty
    elif is_detection or "detect" in header:
        below, is_known = below | no, is_known | yes | no
    if not is_known.all():
        flags = listed(
            [*map(quoted, dict.fromkeys(np.array(table.strings(at))[~is_known].tolist()))]
        )
        cause = f"Under {quoted(table.headers[at])}, {flags} is not understood, and has no effect"
        tell(table, ~is_known, "unknown-flag", cause, "Write < where it means a non-detect.")
    return below, above


def _factors(table: Table, at: int, texts: Texts, default: str | None, used: Flags) -> Floats:
    """By row, the ug/L in one of its unit. NaN for a row that is not of water, or has no unit."""
    heading = table.heading(at, CONCENTRATION)
    factors = np.full(len(table), np.nan)
    for text in dict.fromkeys(texts[used].tolist()):
        rows = (texts == text) & used
        scale, unit = split_scale(text.strip("[]()"))
        if size := size_of(re.sub(r"(?i)g[_ ]?l$", "g/l", unit), CONCENTRATION):
            factors[rows] = scale * size * UG_L
            if heading.unit and size_of(heading.unit, CONCENTRATION) not in (size, None):
                cause = f"{quoted(text)} is used, and not the {quoted(heading.unit)} of the header"
                tell(table, rows, "units-disagree", cause, "Keep one of them.")
        elif text and (is_unit(unit) or re.search(r"(?i)g/k?g", unit)):
            cause = f"{quoted(text)} is not a concentration in water, and is left out"
            tell(table, rows, "sample-left-out", cause, "Compare only samples of river water.")
        elif text:
            cause, mend = f"{quoted(text)} is not a known unit.", "Write ng/L, ug/L or mg/L."
            line = table.lines[rows.argmax()]
            table.findings.add(error("bad-unit", cause, mend, file=table.file, line=line))
        elif heading.stated or default:
            factors[rows] = heading.factor(CONCENTRATION, default or "", table.file) * UG_L
        elif (has_number := rows & strings.matches(table.text(at), r"\d")).any():
            cause = f"The results under {quoted(table.headers[at])} have no unit."
            mend = "Add a column unit, put it in the header like (ng/L), or give --measured-unit."
            line = table.lines[has_number.argmax()]
            raise InputError(error("bad-unit", cause, mend, file=table.file, line=line))
    return factors
