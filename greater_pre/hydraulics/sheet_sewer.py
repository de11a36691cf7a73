"""A sewer described by VDCS sheets, which may bring their own releases and decay rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error, listed, note, quoted, warning
from greater_pre.formats.basemap import Basemap
from greater_pre.formats.tables import vdcs
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.timeline import read_times
from greater_pre.formats.tables.values.numbers import plain_id
from greater_pre.formats.tables.values.quantity_columns import all_measured, measured
from greater_pre.formats.tables.vdcs import Sheet
from greater_pre.hydraulics.drainage import Drainage, Period, map_unit
from greater_pre.hydraulics.flows import Hydraulics, Water
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.land_use import LandUse
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines
from greater_pre.units import CONCENTRATION, FLOW, LENGTH, SPEED


@dataclass(frozen=True, kw_only=True)
class SheetSewer(Drainage):
    kind = "vdcs"

    flows: Hydraulics
    first_s: float  # the sheets' time at the start of the run, where they give no dates
    first_date: datetime | None  # with its zone, if they give one
    releases: tuple[Release, ...] = ()
    decay_sheet: Sheet | None = None

    @classmethod
    def load(cls, path: Path, findings: Findings) -> "SheetSewer":
        sheets = vdcs.read_sheets(path, findings)
        pipes = sheets["pipes"].table
        network, length_m = _network(pipes), measured(pipes, "Length", LENGTH, "m")
        timeline = read_times(sheets["hydraulics"].table, 0, even=True)
        times = timeline.seconds - timeline.seconds[0]
        if len(times) < 2:
            cause, mend = "The hydraulics have only one row.", "Add a row for the end of the run."
            raise InputError(error("bad-sheet", cause, mend, file=sheets["hydraulics"].table.file))
        flow, area = _flow_and_area(sheets["hydraulics"], pipes, network)
        if "manholes" in sheets:
            network = _placed(network, sheets["manholes"].table)
        uses = pipes.strings("LandUse") if pipes.has("LandUse") else []
        is_outlet = network.outflow_count == 0
        sewer = cls(
            basemap=Basemap(network, name=path.resolve().stem, unit=map_unit(network, length_m)),
            length_m=length_m,
            outlets=np.flatnonzero(is_outlet),
            tanks=np.empty(0, int),
            land_use=LandUse.of(np.arange(len(uses)), uses, length_m) if any(uses) else None,
            period=Period(times[-1], times[1], timeline.first, is_fixed=True),
            flows=Hydraulics(network, Water.TOPPED_UP, times, flow, area * length_m, is_outlet),
            first_s=0.0 if timeline.is_dated else timeline.seconds[0],
            first_date=timeline.first_in_zone,
            decay_sheet=sheets.get("decay"),
        )
        if "inflows" in sheets:
            sewer = sewer._with_inflows(sheets["inflows"])
        if "releases" in sheets:
            sewer = replace(sewer, releases=sewer._releases(sheets["releases"]))
        findings.raise_errors()
        return sewer

    def hydraulics(
        self, releases: Sequence[Release], times_s: Floats, findings: Findings
    ) -> Hydraulics:
        """The sheets' flows already hold the releases' water."""
        if self.flows.inflow_m3_s is None:
            return self.flows
        inflow = self.flows.inflow_m3_s.copy()
        for release in releases:
            np.add.at(inflow.T, release.places, release.flows_near(self.flows.times_s).T)
        return replace(self.flows, inflow_m3_s=inflow)

    def times_of(self, sheet: Sheet, *, even: bool) -> Floats:
        timeline = read_times(sheet.table, 0, even=even, start=self.first_date)
        if timeline.is_dated != (self.start is not None):
            cause = "Of this sheet and the hydraulics, only one has dates."
            mend = "Write the times alike in all sheets."
            raise InputError(error("bad-time", cause, mend, file=sheet.table.file))
        return timeline.since(self.first_date) - self.first_s

    def _manholes(self, sheet: Sheet, names: Sequence[str]) -> Ints:
        places, table = self.find(names), sheet.table
        for name in np.array(names)[places < 0].tolist():
            why = self.why_unknown(name)
            line = sheet.above[-1].line
            table.findings.add(error("unknown-location", *why, file=table.file, line=line))
        table.findings.raise_errors()
        return places

    def _with_inflows(self, sheet: Sheet) -> "SheetSewer":
        columns, times = sheet.groups(vdcs.FLOW), self.times_of(sheet, even=True)
        inflow = np.zeros((len(self.flows.times_s), self.network.node_count))
        flows = all_measured(sheet.table, list(columns.values()), FLOW, "m3/s")
        for place, flow in zip(self._manholes(sheet, list(columns)), flows.T, strict=True):
            inflow[:, place] = np.interp(self.flows.times_s, times, flow, left=0, right=0)
        return replace(self, flows=replace(self.flows, inflow_m3_s=inflow))

    def _releases(self, sheet: Sheet) -> tuple[Release, ...]:
        table, columns = sheet.table, sheet.groups(vdcs.FLOW, vdcs.CONCENTRATION)
        count, line = sheet.setting(r"^(no|number)\b.*points") or (str(len(columns)), None)
        if not count.isdecimal() or len(count) > 9 or int(count) > len(columns):
            cause = f"The sheet counts {quoted(count)} points, and has columns for {len(columns)}."
            raise InputError(
                error("bad-sheet", cause, "Make them agree.", file=table.file, line=line)
            )
        names, spare = list(columns)[: int(count)], list(columns)[int(count) :]
        if spare:
            cause = f"The number of points is {count}, so nothing is released at {listed(spare)}."
            mend = "Raise the number, or remove those columns."
            table.findings.add(warning("unused-columns", cause, mend, file=table.file, line=line))
        times, places = self.times_of(sheet, even=True), self._manholes(sheet, names)
        flows = all_measured(table, [columns[name] for name in names], FLOW, "m3/s")
        loads = flows * all_measured(table, [columns[n] + 1 for n in names], CONCENTRATION, "mg/L")
        return tuple(
            Release.series(places[at : at + 1], times, loads[:, at : at + 1], flows[:, at])
            for at in range(len(names))
        )


def _ids(table: Table, column: str) -> pd.Index:
    return pd.Index([plain_id(cell) for cell in table.strings(column)], dtype=str)


def _network(pipes: Table) -> Network:
    columns = {name: _ids(pipes, name) for name in ("Pipe ID", "U/S ID", "D/S ID")}
    if not len(pipes):
        raise InputError(error("empty-file", "There are no pipes.", "Add them.", file=pipes.file))
    for name, cells in columns.items():
        pipes.report(name, cells == "", "missing-value", "is empty", "Fill it in.")
    ids = columns["Pipe ID"]
    pipes.refuse(
        "Pipe ID", ids.str.upper().duplicated(), "repeated-id", "is repeated", "Rename one."
    )
    ends = columns["U/S ID"].append(columns["D/S ID"])
    _, first, nodes = np.unique(np.array(ends.str.upper(), str), True, True)
    from_node, to_node = nodes.reshape(2, -1)
    return Network(from_node, to_node, len(first), np.array(ids, str), np.array(ends, str)[first])


def _placed(network: Network, manholes: Table) -> Network:
    known = pd.Index(network.node_ids).str.upper()
    ids = _ids(manholes, "MH ID").str.upper()
    nodes = known.get_indexer(ids)
    xy = np.full((network.node_count + 1, 2), np.nan)  # the last row takes manholes without a pipe
    given = np.stack([manholes.numbers("X"), manholes.numbers("Y")], axis=1)
    xy[nodes] = given
    for row in np.flatnonzero((nodes >= 0) & (np.abs(xy[nodes] - given) > 0).any(axis=1))[:1]:
        cause = "is given again at another position, which stands"
        manholes.doubt("MH ID", row, "repeated-id", cause, "Keep one row.")
    if (nodes < 0).any():
        cause = f"No pipe meets manhole {listed(ids[nodes < 0])}."
        manholes.findings.add(note("unknown-location", cause, file=manholes.file))
    lines = Lines.between(xy[network.from_node], xy[network.to_node])
    return replace(network, node_xy=xy[:-1], lines=lines)


def _flow_and_area(sheet: Sheet, pipes: Table, network: Network) -> tuple[Floats, Floats]:
    """Time x pipe. While a pipe stands still, it keeps the wetted area that it last had."""
    table = sheet.table
    columns = {name.upper(): at for name, at in sheet.groups(vdcs.FLOW, vdcs.VELOCITY).items()}
    firsts = np.array([columns.pop(name.upper(), -1) for name in network.link_ids.tolist()])
    if columns:
        cause = f"Pipe {listed(columns)} is not among the pipes, so its flow is left out."
        table.findings.add(warning("unused-columns", cause, "Add it to them.", file=table.file))
    mend = "Give it Q and v, or remove the pipe."
    pipes.refuse("Pipe ID", firsts < 0, "no-hydraulics", f"has no columns in {table.file}", mend)
    flow, velocity = (
        all_measured(table, ats.tolist(), kind, unit, signed=True)
        for ats, kind, unit in ((firsts, FLOW, "m3/s"), (firsts + 1, SPEED, "m/s"))
    )
    table.findings.raise_errors()
    is_moving = (flow != 0) & (velocity != 0)
    is_stuck = flow.any(axis=0) & ~is_moving.any(axis=0)
    cause = f"has flow but never a velocity in {table.file}"
    pipes.refuse("Pipe ID", is_stuck, "no-hydraulics", cause, mend)
    area = np.abs(np.divide(flow, velocity, out=np.zeros(flow.shape), where=is_moving))
    rows = np.where(is_moving, np.arange(len(flow))[:, None], np.argmax(is_moving, axis=0))
    return flow, np.take_along_axis(area, np.maximum.accumulate(rows, axis=0), axis=0)
