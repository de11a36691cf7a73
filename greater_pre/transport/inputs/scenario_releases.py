"""The [[release]] tables of a scenario, as releases at places of its network."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.tables.sources import split_sheet_name
from greater_pre.formats.tables.table import read_table
from greater_pre.formats.tables.timeline import TIME, evened, is_uneven, read_times, usual_step
from greater_pre.formats.tables.values.quantity_columns import factor_of, value_columns
from greater_pre.formats.tables.west import WestSeries, read_west
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.injection import FOR_EVER_S, Release
from greater_pre.hydraulics.land_use import key_of
from greater_pre.hydraulics.river import River, positions_of
from greater_pre.hydraulics.sheet_sewer import SheetSewer
from greater_pre.scenario.file import Scenario, suggestion
from greater_pre.scenario.keys import ReleaseTable
from greater_pre.scenario.quantities import SUDDEN_S
from greater_pre.transport.inputs.locations import along_of
from greater_pre.transport.inputs.treated_releases import passing_shares
from greater_pre.units import CONCENTRATION, FLOW, LOAD, SECONDS_PER_DAY, Kind, is_unit_of

if TYPE_CHECKING:
    from greater_pre.releases.results import Releases


@dataclass(frozen=True)
class _Series:
    file: Path
    times_s: Floats
    names: list[str]
    units: list[str]
    values: Floats  # columns x times


def load_releases(scenario: Scenario, drainage: Drainage, findings: Findings) -> list[Release]:
    """The scenario's releases, after those that VDCS sheets bring."""
    releases = list(drainage.releases) if isinstance(drainage, SheetSewer) else []
    for number, table in enumerate(scenario.tables("release", ReleaseTable)):
        releases.append(_Reader(scenario, number, table, drainage, findings).release())
    if not releases:
        mend = 'Add a [[release]] table with at and load, such as load = "0.3 g/s".'
        raise scenario.fail("missing-key", "The scenario releases nothing.", mend)
    return releases


@dataclass(frozen=True)
class _Reader:
    scenario: Scenario
    number: int
    table: ReleaseTable
    drainage: Drainage
    findings: Findings

    def release(self) -> Release:
        release, offset = self._release(), self.table.offset
        if offset is None:
            return release
        keys = "release", self.number, "offset"
        return replace(
            release, along=along_of(self.scenario, self.drainage, release.places[0], offset, *keys)
        )

    def _release(self) -> Release:
        table = self.table
        if table.file is not None:
            return self._from_file(table.file)
        places, weights = self._places()
        duration = table.duration or (FOR_EVER_S if table.mass is None else SUDDEN_S)
        flow = table.flow or 0.0
        load = (
            table.load
            or (table.mass or 0.0) / duration
            or (table.concentration or 0.0) * flow
            or (table.load_per_area or 0.0) * weights.sum()
        )
        load *= self._passing()[0]
        pulse = Release.pulse(0, table.start, duration, load_g_s=load, flow_m3_s=flow)
        return replace(pulse, places=places, shares=weights / weights.sum())

    def _passing(self, *columns: str) -> Floats:
        place = self.scenario, self.number, self.table, self.drainage
        return passing_shares(*place, self.findings, columns)

    def _fail(self, code: str, cause: str, mend: str, key: str) -> InputError:
        return self.scenario.fail(code, cause, mend, "release", self.number, key)

    def _places(self) -> tuple[Ints, Floats]:
        """Where it enters, and each place's weight: its area of the land use, if that is known."""
        table, land_use = self.table, self.drainage.land_use
        if table.at is not None:
            keys = ("release", self.number, "at")
            return self.drainage.places([table.at], self.scenario, *keys), np.ones(1)
        if land_use is None or (table.load_per_area is not None and not land_use.has_areas):
            cause = f"The network has no {'areas of ' if land_use else ''}land use."
            mend = 'Give land_use = "table.csv" under [network], with Link, Land use and Area (ha).'
            raise self._fail("no-land-use", cause, mend, "land_use")
        name = table.land_use or ""
        weights = land_use.weights @ [key_of(use) == key_of(name) for use in land_use.names]
        if not len(links := np.flatnonzero(weights)):
            mend = suggestion(name, land_use.names, "The network has")
            cause = f"No link has land use {quoted(name)}."
            raise self._fail("no-land-use", cause, mend, "land_use")
        return self.drainage.heads(links), weights[links]

    def _from_file(self, written: str) -> Release:
        path = self.scenario.path(written)
        table, series = self.table, self._read(self.scenario.source(written), path)
        names = [name for name in series.names if name != table.flow_column]
        is_placed = table.at is not None or table.land_use is not None
        needs_one = is_placed or table.flow or table.flow_column
        if needs_one and table.column is None and len(names) != 1:
            cause, mend = f"{path.name} has the columns {listed(names)}.", "Choose one with column."
            raise self._fail("missing-key", cause, mend, "file")
        names = names if table.column is None else [table.column]
        units = dict(zip(series.names, series.units, strict=True))
        if table.unit and all(
            units.get(name) for name in filter(None, [*names, table.flow_column])
        ):
            cause = f"unit = {quoted(table.unit)} is not used: {path.name} gives its own units."
            line = self.scenario.line("release", self.number, "unit")
            mend = "Remove it, or correct the file's headings."
            self.findings.add(
                warning("unused-key", cause, mend, file=self.scenario.file, line=line)
            )
        flow = np.full(len(series.times_s), table.flow or 0.0)
        if table.flow_column is not None:
            flow = self._column(series, table.flow_column, FLOW)
        loads = np.empty((len(flow), len(names)))
        for column, name in zip(loads.T, names, strict=True):
            column[:] = self._load(series, name, flow)
        places, weights = self._places() if is_placed else (self._named(names, path), None)
        loads *= self._passing(*names)
        release = Release.series(places, series.times_s + table.start, loads, flow)
        if weights is not None:
            release = replace(release, shares=weights / weights.sum())
        end = table.start + (table.duration or FOR_EVER_S)
        return replace(release, times_s=np.minimum(release.times_s, end))

    def _load(self, series: _Series, name: str, flow: Floats) -> Floats:
        if not is_unit_of(self._unit(series, name), CONCENTRATION):
            return self._column(series, name, LOAD)
        if self.table.flow is None and self.table.flow_column is None:
            cause, mend = f"Column {quoted(name)} is a concentration.", "Add flow or flow_column."
            raise self._fail("missing-key", cause, mend, "file")
        return flow * self._column(series, name, CONCENTRATION)

    def _unit(self, series: _Series, name: str) -> str:
        if name not in series.names:
            cause = f"{series.file.name} has no column {quoted(name)}."
            key = "column" if name == self.table.column else "flow_column"
            raise self._fail("missing-column", cause, suggestion(name, series.names, "It has"), key)
        return series.units[series.names.index(name)] or self.table.unit or ""

    def _column(self, series: _Series, name: str, kind: Kind) -> Floats:
        factor = factor_of(self._unit(series, name), kind, name, series.file)
        values = series.values[series.names.index(name)]
        if values.min() < 0 or values.max() > 1e30:
            at = series.times_s[np.argmax((values < 0) | (values > 1e30))]
            cause = f"Column {quoted(name)} is negative or far too large after {at:g} s."
            raise InputError(error("bad-value", cause, "Correct it.", file=series.file))
        return values * factor

    def _named(self, names: list[str], path: Path) -> Ints:
        """Without a place, each column enters at the discharge or node it is named after."""
        if isinstance(self.drainage, River):
            sites, kind = self.drainage.catchment.discharges, "discharge"
            places = np.append(sites.link, -1)[positions_of(names, sites.ids)]
        else:
            places, kind = self.drainage.find(names), "node"
        if unknown := [quoted(name) for name, at in zip(names, places, strict=True) if at < 0]:
            cause = f"In {path.name}, column {listed(unknown)} is not named after a {kind}."
            raise self._fail("unknown-location", cause, "Give at and column.", "file")
        return places

    def _read(self, source: "Path | pd.DataFrame | Releases", path: Path) -> _Series:
        """`path` names the source in messages."""
        chosen = self.table.column and [self.table.column, *filter(None, [self.table.flow_column])]
        if isinstance(source, Path):
            stored = split_sheet_name(path)[0]
            if not stored.is_file():
                cause = f"There is no file {quoted(str(path), 200)}."
                mend = "Check the path, or make the file with `greater-pre releases`."
                raise self._fail("missing-file", cause, mend, "file")
            with stored.open("rb") as file:
                head = file.read(1 << 16).replace(b"\0", b"")
            if re.search(rb'(?m)^\W{0,4}#\.t"? *[\t;,|]', head):
                return _west_series(path, read_west(path, self.findings, chosen or None))
        elif not isinstance(source, pd.DataFrame):
            return _west_series(path, source._west(source.series))
        table = read_table(source, [TIME], self.findings)
        start, kinds = self.drainage.start, (LOAD, CONCENTRATION, FLOW)
        times = read_times(table, "Time", even=True, start=start).since(start)
        named = {  # a column may be chosen by its whole header, unit and all
            table.headers[at] if table.headers[at] in (chosen or ()) else name: at
            for name, at in value_columns(table, "Time", *kinds).items()
        }
        if chosen and all(name in named for name in chosen):
            named = {name: named[name] for name in chosen}
        values = table.matrix(list(named.values())).T
        self.findings.raise_errors()
        units = [table.unit(at, *kinds) for at in named.values()]
        return _Series(path, times, list(named), units, values)


def _west_series(path: Path, west: WestSeries) -> _Series:
    times = west.time_d * SECONDS_PER_DAY
    for row in np.flatnonzero(is_uneven(times))[:1]:
        cause = (
            f"Day {west.time_d[row]:g} is not one step of {usual_step(times):g} s after the last."
        )
        raise InputError(error("time-gap", cause, "Add the missing rows.", file=path))
    return _Series(path, evened(times), list(west.names), list(west.units), west.values)
