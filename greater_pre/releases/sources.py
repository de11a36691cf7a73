"""The working table: every source with its pattern, load, occurrences and noise."""

import hashlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, Findings, InputError, counted, error, note, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.tables.values.numbers import plain_id
from greater_pre.releases import columns
from greater_pre.releases.activity import activity_factor
from greater_pre.releases.amounts import COMPONENTS, LoadUnit, cells_of, is_vector, scaled
from greater_pre.releases.columns import (
    FACTOR,
    LOAD,
    NOISE,
    OCCURRENCES,
    PARAMETERS,
    PATTERN,
    STRING,
)
from greater_pre.releases.generator import Emitters
from greater_pre.releases.join import join
from greater_pre.releases.patterns.library import Library, at_row
from greater_pre.releases.patterns.pattern import Pattern, read_pattern
from greater_pre.releases.sheet import MOST_NOISE, Sheet, read_sheet
from greater_pre.units import VOLUME, is_unit_of


@dataclass(frozen=True)
class Sources:
    table: pd.DataFrame  # saved for reuse
    emitters: Emitters
    units: tuple[str, ...]  # of what is released, for each component


def read_sheets(sources: TableSource, strings: TableSource | None, findings: Findings) -> Sheet:
    telling = (columns.SOURCE, OCCURRENCES, LOAD, columns.QUANTITY)  # one workbook can hold both
    sheet = read_sheet(sources, set() if strings is None else {STRING}, findings, telling)
    if strings is not None:
        telling = (STRING, PATTERN, PARAMETERS, FACTOR)
        return join(sheet, read_sheet(strings, {STRING, PATTERN}, findings, telling), findings)
    if PATTERN.name not in sheet.headers:
        cause = f"The table has no column '{PATTERN.name}'. Its columns are: "
        mend = "Add the column, or give the emission strings with --strings."
        cause += ", ".join(sheet.headers[:20]) + "."
        raise InputError(*findings, error("missing-column", cause, mend, file=sheet.file))
    return sheet


def sources_of(
    sheet: Sheet, library: Library, noise: float | None, seed: int, findings: Findings
) -> Sources:
    patterns, pattern_of = _patterns(sheet, library, findings)
    loads, unit = _loads(sheet, findings)
    occurrences = _occurrences(sheet, findings)
    amplitudes = _noise(sheet, noise, is_vector(loads), findings)
    findings.raise_errors()

    table = _working_table(sheet, occurrences, loads, unit)
    if is_vector(loads).any():
        units = ("m3", *["g"] * (len(COMPONENTS) - 1))
        loads = np.column_stack([loads[:, 0], loads[:, 1:] * loads[:, :1]])  # m3/yr x g/m3
    else:
        units, loads, amplitudes = (unit.name,), loads[:, :1], amplitudes[:, :1]
    keys = _keys(sheet, patterns, pattern_of, seed)
    emitters = Emitters(
        patterns, pattern_of, occurrences, loads, amplitudes, keys, sheet.file, sheet.lines
    )
    return Sources(table, emitters, units)


def _patterns(sheet: Sheet, library: Library, findings: Findings) -> tuple[list[Pattern], Ints]:
    """Each distinct pattern is read once, and a fault in it is shown where it is written."""
    patterns: list[Pattern] = []
    places: dict[tuple[str, str], int] = {}
    pattern_of, blamed = np.zeros(len(sheet.lines), int), set()
    for row, texts in enumerate(zip(sheet.text(PATTERN), sheet.text(PARAMETERS), strict=True)):
        if texts not in places:
            home, at = sheet, row
            if sheet.strings and sheet.pattern_rows is not None and sheet.pattern_rows[row] >= 0:
                home, at = sheet.strings, int(sheet.pattern_rows[row])
            if (home.file, at) in blamed:
                continue
            blamed.add((home.file, at))
            if not texts[0]:
                mend = "Give one; [1,1,1] is a constant release."
                findings.add(home.fault(at, "missing-value", "has no release pattern", mend))
                continue
            with at_row(findings, home.file, home.lines[at], home.subject(at)) as doubts:
                patterns.append(read_pattern(*texts, library, doubts))
                places[texts] = len(patterns) - 1
        pattern_of[row] = places.get(texts, 0)
    return patterns, pattern_of


def _loads(sheet: Sheet, findings: Findings) -> tuple[Floats, LoadUnit]:
    """The yearly loads of one occurrence; where there is none, release factor x quantity."""
    given, factor_unit = sheet.amounts[LOAD], sheet.units[FACTOR]
    unit = sheet.units[LOAD] or (factor_unit if np.isnan(given).all() else None)
    lacking = np.isnan(given[:, 0])
    to_unit = 1.0
    if factor_unit and lacking.any():
        to_unit = factor_unit.factor_to(unit or LoadUnit(), sheet.file)
    defaults = scaled(sheet.amounts[FACTOR], to_unit)
    defaults[:, 0] *= np.nan_to_num(sheet.amounts[columns.QUANTITY][:, 0], nan=1.0)
    if (text := sheet.measures[columns.QUANTITY]) and lacking.any():
        defaults[:, 0] *= activity_factor(
            "Quantity", text, factor_unit or LoadUnit(), sheet.file, findings
        )
    loads = np.where(lacking[:, None], defaults, given)
    if text := sheet.measures[OCCURRENCES]:
        for rows, own in ((lacking, factor_unit), (~lacking, unit)):
            if rows.any():
                loads[rows, 0] *= activity_factor(
                    "Occurrences", text, own or LoadUnit(), sheet.file, findings
                )
    if not findings.has_errors:  # a cell reported as wrong would be reported again, as empty
        _check_loads(sheet, loads, unit, findings)
    return loads, unit or LoadUnit()


def _check_loads(sheet: Sheet, loads: Floats, unit: LoadUnit | None, findings: Findings) -> None:
    if LOAD.name not in sheet.headers and np.isnan(loads).all():
        cause = f"The table has no column '{LOAD.name}', and there are no release factors."
        mend = f"Add a column such as '{LOAD.name} [kg/yr]'."
        raise InputError(*findings, error("missing-column", cause, mend, file=sheet.file))
    absent, vectors = np.isnan(loads[:, 0]), is_vector(loads)
    mend = "Give a yearly load, or a release factor for its emission string."
    _report(sheet, absent, findings, "missing-value", "has no load", mend)
    if vectors.any():
        cause, mend = "has one load, but others have a vector", "Run the two kinds apart."
        _report(sheet, ~vectors & ~absent, findings, "mixed-loads", cause, mend)
        if unit and unit.name not in ("m3", "m³"):
            cause = f"The header says {unit.name}, but a vector's water is read as m3."
            mend = "Convert it to m3, and take the unit out of the header."
            findings.add(warning("wrong-unit", cause, mend, file=sheet.file))
    elif unit is None:
        cause = "The loads have no unit, and are taken to be in kg/yr."
        mend = f"Name it in the header: '{LOAD.name} [g/yr]'."
        findings.add(note("unit-assumed", cause, mend, file=sheet.file))
    elif (own := sheet.units[LOAD]) and _is_concentration(own) and not sheet.measures[OCCURRENCES]:
        cause = f"'{LOAD.name}' is in {own.name}/{own.per[0]}, which is a concentration."
        mend = "Give a load such as g/d, or head the occurrences with their flow: (m3/d)."
        findings.add(error("wrong-unit", cause, mend, file=sheet.file))
    quantities = sheet.amounts[columns.QUANTITY][:, 0]
    if (unused := ~np.isnan(sheet.amounts[LOAD][:, 0] + quantities) & (quantities != 1)).any():
        cause = f"Quantity is not used in {counted(int(unused.sum()), 'row')} with a load."
        mend = "It multiplies a release factor only."
        findings.add(
            note("unused-column", cause, mend, file=sheet.file, line=sheet.lines[unused.argmax()])
        )
    if (
        unit
        and not sheet.units[FACTOR]
        and (np.isnan(sheet.amounts[LOAD][:, 0]) & ~absent & ~vectors).any()
    ):
        cause = f"The release factors have no unit, and are taken to be in {unit.name}/yr."
        findings.add(note("unit-assumed", cause, "Name it in their header.", file=sheet.file))
    if (filled := np.isnan(sheet.amounts[LOAD][:, 0]) & ~absent).any():
        sources = counted(int(filled.sum()), "source")
        cause = f"A release factor gives the load of {sources}, of which this is the first."
        line = sheet.lines[filled.argmax()]
        findings.add(note("default-load", cause, file=sheet.file, line=line))


def _is_concentration(unit: LoadUnit) -> bool:
    return not unit.has_time and any(is_unit_of(word, VOLUME) for word in unit.per)


def _report(sheet: Sheet, wrong: Flags, findings: Findings, *wording: str) -> None:
    findings.add_each(np.flatnonzero(wrong), lambda row: sheet.fault(row, *wording))


def _occurrences(sheet: Sheet, findings: Findings) -> Floats:
    given = sheet.amounts[OCCURRENCES][:, 0]
    if OCCURRENCES.name not in sheet.headers:
        cause = f"There is no column '{OCCURRENCES.name}', so every source counts once."
        findings.add(note("no-occurrences", cause, file=sheet.file))
    elif (empty := np.isnan(given)).any() and not findings.has_errors:
        cause = (
            f"{OCCURRENCES.name} is empty in {counted(int(empty.sum()), 'row')}, and taken as 1."
        )
        line = sheet.lines[empty.argmax()]
        findings.add(note("no-occurrences", cause, file=sheet.file, line=line))
    return np.nan_to_num(given, nan=1.0)


def _noise(sheet: Sheet, everywhere: float | None, vectors: Flags, findings: Findings) -> Floats:
    """Amplitudes in percent. One number holds for all of a vector's components."""
    given = sheet.amounts[NOISE]
    if everywhere is not None:
        _check_noise(everywhere)
        if not np.isnan(given).all():
            cause = f"A noise of {everywhere:g}% for all sources replaces the table's."
            findings.add(note("noise-replaced", cause, file=sheet.file))
        return np.full(given.shape, float(everywhere))
    if not findings.has_errors:
        cause, mend = "has a noise vector, but one load", "Give one percentage."
        _report(sheet, is_vector(given) & ~vectors, findings, "mixed-loads", cause, mend)
    amplitudes = np.nan_to_num(np.where(is_vector(given)[:, None], given, given[:, :1]))
    if 0 < amplitudes.max() < 1:
        findings.add(_faint_noise(sheet.file))
    return amplitudes


def _check_noise(percent: float) -> None:
    if not 0 <= percent <= MOST_NOISE:
        cause, mend = f"The noise cannot be {percent}%.", f"Give 0 to {MOST_NOISE}."
        raise InputError(error("out-of-range", cause, mend))


def _faint_noise(file: str) -> Finding:
    cause = "Noise is in percent, and every value is below 1."
    mend = "For 10%, write 10 or 10%."
    return warning("faint-noise", cause, mend, file=file)


def _working_table(
    sheet: Sheet, occurrences: Floats, loads: Floats, unit: LoadUnit
) -> pd.DataFrame:
    amounts = {column.name: values for column, values in sheet.amounts.items()}
    amounts[FACTOR.name] = _yearly_factors(sheet)
    numbers = {name: amounts[name] for name in sheet.headers if name in amounts} | {
        LOAD.name: loads
    }
    if not np.isnan(amounts[NOISE.name]).all():
        numbers[NOISE.name] = amounts[NOISE.name]
    cells: dict[str, Any] = dict.fromkeys(sheet.headers) | sheet.texts
    cells |= {name: cells_of(values) for name, values in numbers.items()}
    cells[OCCURRENCES.name] = occurrences
    units = {} if is_vector(loads).any() else {LOAD: unit, FACTOR: sheet.units[FACTOR]}
    headers = {key.name: f"{key.name} [{of.name}/yr]" for key, of in units.items() if of}
    return pd.DataFrame(cells).rename(columns=headers)


def _yearly_factors(sheet: Sheet) -> Floats:
    """With the units of quantity and occurrences worked in: the working table has none."""
    factors, unit = sheet.amounts[FACTOR].copy(), sheet.units[FACTOR] or LoadUnit()
    for column, text in sheet.measures.items():
        if text:
            with suppress(InputError):  # `_loads` reports it where a factor is used
                factors[:, 0] *= activity_factor(column.name, text, unit, sheet.file, Findings())
    return factors


def _keys(sheet: Sheet, patterns: list[Pattern], pattern_of: Ints, seed: int) -> Any:
    """A key for each source's draws, from its text and pattern IDs, and never from its place.

    Loads, noise, parameters and fading are left out, so that scenarios can be compared draw by
    draw. Rows that are alike in all the rest are numbered.
    """
    ids = [str([[entry.id for entry in term.entries[:3]] for term in p.terms]) for p in patterns]
    seen: Counter[str] = Counter()
    digests = []
    for pattern, *cells in zip(pattern_of.tolist(), *sheet.labels, strict=True):
        identity = "\n".join([ids[pattern], *sorted(plain_id(cell) for cell in cells if cell)])
        seen[identity] += 1
        text = f"{seed}\n{seen[identity]}\n{identity}"
        digests.append(hashlib.blake2b(text.encode(), digest_size=8).digest())
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)
