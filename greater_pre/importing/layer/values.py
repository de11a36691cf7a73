"""A layer's IDs and quantities, checked and in SI."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import InputError, counted, error, listed, note, quoted, warning
from greater_pre.formats.gis.layers import Layer
from greater_pre.formats.greater.source_tables import HIGHEST_ID
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.layer.opening import Opened
from greater_pre.importing.no_data import USUAL_CODES

RNA_NAMES = {
    "flow": "Qmean",
    "q5": "Q5",
    "velocity": "vmean",
    "depth": "depthmean",
    "length": "RealLength",
}
TITLES = RNA_NAMES | {"volume": "A lake volume", "area": "The drainage area"}
LARGEST_VALUE = 1e30  # beyond it lie the no-data codes of rasters
RENUMBER = "Name another column with --id, or give --renumber."


def read_ids(opened: Opened, journal: Journal) -> tuple[Ints, pd.DataFrame | None]:
    """The stretch IDs; and after renumbering, the pairs of new and old."""
    layer, column = opened.layer, opened.column("id")
    if column and not opened.options.renumber:
        try:
            return _own_ids(layer, column), None
        except InputError:
            if not opened.preset.renumbers or column != opened.presets_column("id"):
                raise
        cause = f"Not every {column} can be a stretch ID, so the stretches are numbered from 1."
        journal.findings.add(note("numbered", cause, "See original-ids.csv.", file=layer.file))
    ids = layer.features.astype(np.int64)
    cause = "The stretches are numbered from 1, in the order of the layer's features."
    journal.remark("drn", cause)
    if column is None:
        mend = "To keep the layer's own IDs, name their column with --id."
        journal.findings.add(note("numbered", cause, mend, file=layer.file))
        return ids, None
    return ids, pd.DataFrame({"StretchID": ids, "original_id": layer.text(column).to_pandas()})


def read_quantity(opened: Opened, role: str, column: str, journal: Journal) -> Floats:
    """In SI, and NaN for no-data."""
    layer, no_data = opened.layer, opened.options.no_data
    values = layer.numbers(column)
    missing = (values < 0) | (values > LARGEST_VALUE) | _is_code(values, no_data)
    codes = np.unique(values[missing])
    is_known = (np.abs(codes) >= LARGEST_VALUE) | _is_code(codes, (*USUAL_CODES, *no_data))
    if len(odd := codes[~is_known]):
        cause = f"{column} is negative in {counted(int(np.isin(values, odd).sum()), 'line')} "
        cause += f"({listed([f'{code:g}' for code in odd], 3)}), which is taken for no data."
        mend = "Correct them, or confirm a code with --no-data."
        journal.findings.add(warning("negative-value", cause, mend, file=layer.file))
    values[missing] = np.nan
    _doubt_nines(values, column, layer.file, journal)
    if role not in ("flow", "q5", "area"):
        values[values == 0] = np.nan  # which is how a DBF says "not known"

    quantity = "flow" if role == "q5" else role
    unit = _unit(opened, quantity, column, journal)
    if unit is None:
        raise units.missing_unit(quantity, column, values, f"--{quantity}-unit", layer.file)
    taken = f"; taken for no-data: {listed([f'{code:g}' for code in codes])}" if len(codes) else ""
    journal.remark("rna", f"{TITLES[role]} is {column} ({unit}{taken}).")
    return units.tidy(values * units.factor(quantity, unit))


def report_unused_codes(opened: Opened, columns: Collection[str], journal: Journal) -> None:
    layer, codes = opened.layer, opened.options.no_data
    values = [layer.numbers(column) for column in columns] if len(codes) else []
    if unused := [f"{c:g}" for c in codes if not any(_is_code(v, [c]).any() for v in values)]:
        cause = f"--no-data {listed(unused)} matches no value of {listed(columns) or 'any column'}."
        mend = "Check the code, or leave it out."
        journal.findings.add(note("option-unused", cause, mend, file=layer.file))


def _is_code(values: Floats, codes: Sequence[float]) -> Flags:
    """A column of single precision holds 999.9 as 999.900024."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.append(codes, np.array(codes, np.float32)))


def _doubt_nines(values: Floats, column: str, file: str, journal: Journal) -> None:
    largest = np.fmax.reduce(values, initial=0)
    is_nines = re.fullmatch(r"9{3,}(\.9+)?", f"{largest:.7g}")
    if is_nines and 0 < 10 * np.max(values, where=values < largest, initial=0) < largest:
        lines = counted(int((values == largest).sum()), "line")
        cause = f"{column} is {largest:.7g} in {lines}, over ten times any other value."
        mend = f"If that stands for no data, give --no-data {largest:.7g}."
        journal.findings.add(warning("unlikely-value", cause, mend, file=file))


def driest_month(opened: Opened, mean: Floats, journal: Journal) -> Floats:
    layer, months = opened.layer, opened.preset.monthly_flows
    if not months or not all(map(layer.find, months)):
        return np.full(len(layer), np.nan)
    flows = np.array([layer.numbers(month) for month in months])
    lowest = np.where(flows >= 0, flows, np.nan).min(axis=0)
    how = f"the lowest monthly mean flow ({months[0]} to {months[-1]}), and at most Qmean"
    journal.remark("rna", f"ASSUMED: Q5 is {how}.")
    mend = "A true Q5 is mostly lower: give --q5, --q5-ratio or --gauges if you know better."
    journal.findings.add(note("q5-assumed", f"Q5 is taken to be {how}.", mend, file=layer.file))
    return np.minimum(units.tidy(lowest * units.factor("flow", opened.preset.units["flow"])), mean)


def _unit(opened: Opened, quantity: str, column: str, journal: Journal) -> str | None:
    """The option's, else the preset's for a column that it knows, else the one in the name."""
    options, preset, layer = opened.options, opened.preset, opened.layer
    named, unit = units.split_name(column, quantity)[1], options.units.get(quantity)
    if unit is None:
        spellings = [name.casefold() for name in preset.columns.get(quantity, ())]
        if column.casefold() in spellings and preset.in_map_units and _is_in_feet(layer):
            feet = preset.units[quantity].replace("m", "ft")
            cause = f"{quoted(column)} is taken to be in {feet}, as the layer is drawn in feet."
            mend = f"If it was made in metres, give --{quantity}-unit {preset.units[quantity]}."
            journal.findings.add(warning("unit-assumed", cause, mend, file=layer.file))
            return feet
        if column.casefold() in spellings:
            return preset.units[quantity]
        if (
            named is None
            and quantity == "flow"
            and (mean := opened.column("flow")) not in (None, column)
        ):
            return _unit(opened, quantity, mean, journal)  # Q5 shares the unit of the mean
        return named
    units.report_conflict(
        quantity, column, unit, f"--{quantity}-unit", layer.file, journal.findings
    )
    return unit


def _is_in_feet(layer: Layer) -> bool:
    return (
        layer.source_crs is not None and "foot" in layer.source_crs.axis_info[0].unit_name.lower()
    )


def _own_ids(layer: Layer, column: str) -> Ints:
    try:
        numbers = layer.numbers(column)
    except InputError as fault:
        raise InputError(replace(fault.findings[0], mend=RENUMBER)) from fault
    fits = (numbers >= 1) & (numbers <= HIGHEST_ID) & (numbers == np.floor(numbers))
    if not fits.all():
        row = int(np.argmin(fits))
        shown = quoted(layer.text(column)[row].as_py())
        cause = (
            f"{column} of feature {layer.features[row]} is {shown}"
            f", not a whole number from 1 to {HIGHEST_ID:,} "
            f"({(~fits).sum():,} of {len(fits):,} are not). {layer.contents}"
        )
        raise InputError(error("id-out-of-range", cause, RENUMBER, file=layer.file))
    ids = numbers.astype(np.int64)
    ordered = np.sort(ids)
    if len(repeated := np.unique(ordered[1:][ordered[1:] == ordered[:-1]])):
        cause = (
            f"{column} repeats {listed(repeated)}; {repeated[0]} is on the features "
            f"{listed(layer.features[ids == repeated[0]])}. {layer.contents}"
        )
        raise InputError(
            error("duplicate-id", cause, RENUMBER, file=layer.file, ids=repeated[:100])
        )
    return ids
