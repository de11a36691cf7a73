"""The decay that a scenario asks for, laid over its network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.tables import vdcs
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.timeline import TIME, read_times
from greater_pre.formats.tables.values.quantity_columns import all_measured, value_columns
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.land_use import key_of
from greater_pre.hydraulics.sheet_sewer import SheetSewer
from greater_pre.processes.decay import Decay, rate_of
from greater_pre.scenario.file import Scenario, suggestion
from greater_pre.scenario.keys import DEFAULT, DecayTable
from greater_pre.units import rate_kind, size_of


@dataclass(frozen=True)
class _Rates:
    """K by time (rows) and name (columns), and where it was written."""

    names: list[str]
    values: Floats
    file: str
    line: int | None
    times_s: Floats | None = None


def load_decay(
    scenario: Scenario, drainage: Drainage, findings: Findings, *, since_s: float = 0.0
) -> Decay:
    """`since_s` is when the discharge began. With no rate given anywhere, nothing decays."""
    table = scenario.table("decay", DecayTable)
    if table.half_life:
        rates = _written(scenario, {use: rate_of(h) for use, h in table.half_life.items()})
    elif by_use := table.rate or table.f:
        rates = _written(scenario, by_use)
    elif table.file is not None:
        rates = _from_file(scenario, table, drainage, findings)
    elif isinstance(drainage, SheetSewer) and drainage.decay_sheet:
        rates = _from_sheet(drainage, drainage.decay_sheet, table, findings)
    elif table.model_fields_set:
        mend = "Give rate, half_life, f or file; or remove the table."
        raise scenario.fail("missing-key", "[decay] gives no rate.", mend, "decay")
    else:
        return Decay.constant(0.0)
    findings.raise_errors()
    decay = Decay(rates.values, table.order, rates.times_s, None, tuple(rates.names))
    if table.f:
        start = since_s if table.start is None else table.start
        decay = replace(decay, ageing_per_s=table.alpha, since_s=start)
    if rates.names == [DEFAULT]:
        return decay
    return replace(decay, shares=_shares(rates, drainage, findings))


def _written(scenario: Scenario, by_use: dict[str, float]) -> _Rates:
    values = np.array([list(by_use.values())])
    return _Rates(list(by_use), values, scenario.file, scenario.line("decay"))


def _from_file(
    scenario: Scenario, decay: DecayTable, drainage: Drainage, findings: Findings
) -> _Rates:
    table = read_table(scenario.source(decay.file or ""), [TIME], findings)
    times = read_times(table, "Time", even=False, start=drainage.start).since(drainage.start)
    kind = rate_kind(decay.order)
    columns = value_columns(table, "Time", kind)
    values = _measured(table, list(columns.values()), decay, decay.unit or "")
    names = list(columns)
    known = {key_of(use) for use in (drainage.land_use.names if drainage.land_use else ())}
    if len(names) == 1 and key_of(names[0]) not in known:
        if near := get_close_matches(key_of(names[0]), known, 1, 0.8):
            cause = f"{quoted(names[0])} is no land use, so its rate holds everywhere."
            mend = f"Call it {quoted(near[0])} or {quoted(DEFAULT)}."
            findings.add(warning("unknown-column", cause, mend, file=table.file))
        names = [DEFAULT]
    return _from_start(_Rates(names, values, table.file, None, times))


def _from_sheet(
    sewer: SheetSewer, sheet: vdcs.Sheet, decay: DecayTable, findings: Findings
) -> _Rates:
    """Variability 1 is the mean of all the rates, 2 each land use's mean, and 3 the table."""
    table, kind = replace(sheet.table, findings=findings), rate_kind(decay.order)
    row = next(row for row in sheet.above if vdcs.LAND_USE.is_headed(row.cells[0]))
    names, columns = row.cells[1:], range(1, len(row.cells))
    level, line = sheet.setting("variability") or ("3", None)
    if level not in ("1", "2", "3") or not names or len(row.cells) != len(table.headers):
        cause = "The sheet needs a variability of 1, 2 or 3, and a land use above each column."
        raise InputError(error("bad-sheet", cause, "Correct it.", file=table.file, line=line))
    unit = decay.unit or kind.unit.replace("/h", "/min")
    if not decay.unit and not all(table.unit(at, kind) for at in columns):
        cause = (
            f"The rates have no unit; {unit} is taken, but the thesis's own program works per hour."
        )
        mend = f'Under [decay], give unit = "{kind.unit}" or unit = "{unit}".'
        findings.add(warning("assumed-unit", cause, mend, file=table.file, line=sheet.header_line))
    values = _measured(table, columns, decay, unit)
    times = sewer.times_of(replace(sheet, table=table), even=False)
    if level == "3":
        return _from_start(_Rates(names, values, table.file, row.line, times))
    means = values[np.argmax(values.any(axis=1)) :].mean(axis=0)  # a sheet may open with zeros
    if level == "2":
        return _Rates(names, means[None], table.file, row.line)
    return _Rates([DEFAULT], np.array([[means.mean()]]), table.file, row.line)


def _measured(table: Table, columns: Sequence[int], decay: DecayTable, unit: str) -> Floats:
    """A header's own unit comes before `unit`."""
    kind = rate_kind(decay.order)
    for at in columns if decay.unit else ():
        own = table.heading(at, kind).unit
        if own and size_of(own, kind) != size_of(unit, kind):
            cause = f"unit = {quoted(unit)} is not used for {quoted(table.headers[at])}, "
            cause += "which gives its own."
            mend = "Remove it from [decay], or correct the heading."
            table.findings.add(warning("unused-key", cause, mend, file=table.file))
            break
    return all_measured(table, columns, kind, unit)


def _from_start(rates: _Rates) -> _Rates:
    """Without the rows that are over before the run begins."""
    times = np.asarray(rates.times_s)
    first = max(int(np.searchsorted(times, 0, side="right")) - 1, 0)
    return replace(rates, values=rates.values[first:], times_s=times[first:])


def _shares(rates: _Rates, drainage: Drainage, findings: Findings) -> Floats:
    """Link x named rate. What has no rate of its own takes the default."""
    land_use, place = drainage.land_use, {"file": rates.file, "line": rates.line}
    if land_use is None:
        cause = "The rates are by land use, but the network has no land use."
        mend = 'Give land_use = "table.csv" under [network], or one rate.'
        raise InputError(error("no-land-use", cause, mend, **place))
    columns = {key_of(name): at for at, name in enumerate(rates.names)}
    if twice := [name for at, name in enumerate(rates.names) if columns[key_of(name)] != at]:
        cause = f"Land use {quoted(twice[0])} has two rates."
        raise InputError(error("repeated-column", cause, "Keep one.", **place))
    shares = np.zeros((drainage.network.link_count, len(rates.names)))
    has_default = DEFAULT in columns
    for use, share in zip(land_use.names, land_use.shares.T, strict=True):
        if key_of(use) in columns or has_default:
            shares[:, columns.get(key_of(use), columns.get(DEFAULT))] += share
        else:
            cause = f"Land use {quoted(use)} has no rate; only {listed(rates.names)} have one."
            findings.add(error("no-rate", cause, "Add it, or a default.", **place))
    is_bare = ~land_use.weights.any(axis=1)
    if has_default:
        shares[is_bare, columns[DEFAULT]] = 1
    elif len(bare := drainage.network.link_ids[is_bare & (drainage.length_m > 0)]):
        cause, mend = f"There is no land use for link {listed(bare)}.", "Add it, or a default rate."
        findings.add(error("no-rate", cause, mend, **place))
    findings.raise_errors()
    known = {DEFAULT, *map(key_of, land_use.names)}
    for name in (name for name in rates.names if key_of(name) not in known):
        mend = suggestion(name, land_use.names, "The network has")
        findings.add(warning("unused-rate", f"No link has land use {quoted(name)}.", mend, **place))
    return shares
