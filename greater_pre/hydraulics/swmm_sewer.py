"""A SWMM model, with hydraulics from a run of our own or from an existing .out file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, listed, note, warning
from greater_pre.formats.basemap import Basemap
from greater_pre.formats.swmm.inp import SwmmModel, read_model
from greater_pre.formats.swmm.layout import SwmmLayout, read_layout
from greater_pre.formats.swmm.options import refuse_unrouted, remarks
from greater_pre.formats.swmm.out import RUN_AGAIN, SwmmResults, read_results
from greater_pre.formats.swmm.run import (
    MOST_CONTINUITY_PERCENT,
    REPORT_STEP_S,
    Inflows,
    reporting,
    run_model,
)
from greater_pre.hydraulics.continuity import Continuity
from greater_pre.hydraulics.drainage import Drainage, Period, map_unit
from greater_pre.hydraulics.flows import Hydraulics, Transfers, Water, snapshots_of
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.land_use import tagged_land_use
from greater_pre.hydraulics.sloshing import steadied
from greater_pre.hydraulics.swmm_losses import with_losses
from greater_pre.hydraulics.swmm_transfers import Surface

COARSE_STEP_S = 300.0
Series = TypeVar("Series", Hydraulics, Transfers)


@dataclass(frozen=True, kw_only=True)
class SwmmSewer(Drainage):
    kind = "swmm"

    model: SwmmModel
    layout: SwmmLayout
    results: SwmmResults | None = None

    @classmethod
    def load(cls, path: Path, findings: Findings, results: Path | None = None) -> "SwmmSewer":
        model = read_model(path, findings)
        layout = read_layout(model)
        refuse_unrouted(model)
        network, is_outlet = layout.network, layout.node_kinds == "outfall"
        if model.has_simple_routing:  # where any last node is an outlet
            is_outlet |= (network.outflow_count == 0) & (layout.node_kinds != "storage")
        unit = layout.map_unit or map_unit(network, layout.length_m)
        sewer = cls(
            basemap=Basemap(network, name=model.title or path.stem, unit=unit),
            length_m=layout.length_m,
            outlets=np.flatnonzero(is_outlet),
            tanks=np.flatnonzero(layout.node_kinds == "storage"),
            land_use=tagged_land_use(model, network, layout.length_m),
            model=model,
            layout=layout,
        )
        return sewer._with_results(results, findings) if results else sewer.with_model(model)

    def with_model(self, model: SwmmModel) -> "SwmmSewer":
        """The same network under other rain or options, which has yet to be run."""
        if model.duration_s <= 0:
            cause = "The model does not end after it starts."
            mend = "Set its END_DATE and END_TIME."
            raise InputError(error("bad-model", cause, mend, file=model.file))
        period = Period(model.duration_s, model.report_step_s, model.start, is_fixed=False)
        return replace(self, model=model, results=None, period=period)

    def _with_results(self, path: Path, findings: Findings) -> "SwmmSewer":
        results = read_results(path, self.network)
        step, late = results.step_s, self.model.report_start
        if len(results.times_s) > 1 and 0 < (late - results.start).total_seconds() <= step:
            results = results.since(late)
        end = float(results.times_s[-1])
        if step > COARSE_STEP_S:
            cause = f"The results are {step / 60:g} minutes apart, which misses fronts and pumps."
            mend = "Leave out results, or run the model with a REPORT_STEP of a minute."
            findings.add(warning("coarse-hydraulics", cause, mend, file=path))
        layout = self.layout
        depth, length = results.link_sizes.T * self.model.metres_per_unit
        bore = layout.geometry[:, 0] * self.model.metres_per_unit
        is_changed = ~np.isclose(length, layout.length_m, rtol=1e-3)
        is_changed |= (layout.shapes == "CIRCULAR") & ~np.isclose(depth, bore, rtol=1e-3)
        if len(ids := self.network.link_ids[is_changed]):
            cause = f"The results are for other sizes of {listed(ids, 5)} than the model has now."
            findings.add(warning("stale-results", cause, RUN_AGAIN, file=path, ids=ids[:100]))
        if results.start > self.model.start + timedelta(seconds=1):
            cause = f"The results begin at {results.start}, later than the model: that is time 0."
            findings.add(note("late-results", cause, file=path))
        return replace(self, results=results, period=Period(end, step, results.start, True))

    def hydraulics(
        self, releases: Sequence[Release], times_s: Floats, findings: Findings
    ) -> Hydraulics:
        results = self.run(releases, times_s, findings)
        is_given = results is self.results
        findings.add(*remarks(self.model, is_run_by_us=not is_given, start=results.start))
        if not is_given and results.step_s > max(REPORT_STEP_S, self.model.routing_step_s + 1):
            cause = f"To fit in memory, SWMM reports only every {results.step_s:g} s: fronts blur."
            mend = "Shorten the duration under [time]."
            findings.add(warning("coarse-hydraulics", cause, mend, file=self.model.file))
        flows = self.as_reported(results)
        # A .out does not hold SWMM's own figure.
        if is_given and abs(percent := 100 * Continuity.of(flows).error) > MOST_CONTINUITY_PERCENT:
            cause = f"The results' flows are doubtful: their water balance is {percent:.0f}% out."
            mend = "Run the model with a shorter ROUTING_STEP, and a REPORT_STEP of a minute."
            findings.add(warning("swmm-continuity", cause, mend, file=self.model.file))
        return steadied(flows)

    def run(self, releases: Sequence[Release], times_s: Floats, findings: Findings) -> SwmmResults:
        """SWMM's results with the releases' water: the existing ones, if there is none."""
        wet = [release for release in releases if release.adds_water]
        if self.results and not wet:
            return self.results
        if self.results:
            cause = "A release adds water, so the model is run again and its results are not used."
            mend = "Give a load in place of a flow to use them."
            findings.add(note("results-not-used", cause, mend, file=self.model.file))
        start = self.start or self.model.start
        lead_s = (start - self.model.start).total_seconds()
        model = reporting(self.model, self.network, times_s[-1], times_s[1], lead_s=lead_s)
        inflows = self._inflows(wet, times_s[-1], lead_s)
        return run_model(model, self.network, findings, inflows).since(start)

    def _inflows(self, releases: Sequence[Release], end_s: float, lead_s: float) -> Inflows:
        times = np.unique(np.clip(np.concatenate([[0], *(r.times_s for r in releases)]), 0, end_s))
        volumes: dict[int, Floats] = {}
        for release in releases:
            added = np.diff(times)[:, None] * release.flows_at((times[:-1] + times[1:]) / 2)
            for place, column in zip(release.places.tolist(), added.T, strict=True):
                volumes[place] = volumes.get(place, 0) + np.append(0, np.cumsum(column))
        return {str(self.place_names[at]): (times + lead_s, by) for at, by in volumes.items()}

    def hydraulics_from(self, results: SwmmResults) -> Hydraulics:
        return steadied(self.as_reported(results))

    def as_reported(self, results: SwmmResults) -> Hydraulics:
        """With each flow as the snapshots caught it, sloshing or not."""
        lateral, flooding, held = map(results.node, ("lateral", "flooding", "volume"))
        flow, volume = results.link("flow"), results.link("volume")
        if not all(np.isfinite(each).all() for each in (lateral, flooding, held, flow, volume)):
            cause = "SWMM's results hold values that are not numbers: the run was unstable."
            mend = "Shorten the model's ROUTING_STEP, and run it again."
            raise InputError(error("damaged-out", cause, mend, file=self.model.file))
        nodes, flooding = np.arange(self.network.node_count), flooding.clip(0)
        if self.model.options.get("ALLOW_PONDING") == "YES":
            flooding[:, self.layout.can_pond] = 0  # that water is in the node's volume
        is_outlet = np.isin(nodes, self.outlets)
        surface = Surface(self.model, self.layout, results, lateral, flooding, is_outlet)
        transfers = surface.transfers()
        flows = Hydraulics(
            self.network,
            Water.ROUTED,
            results.times_s,
            flow,
            volume.clip(0),
            is_outlet,
            is_tank=np.isin(nodes, self.tanks),
            node_volume_m3=held.clip(0),
            inflow_m3_s=lateral.clip(0),
            flooding_m3_s=flooding,
            withdrawal_m3_s=(-lateral).clip(0) if lateral.min() < 0 else None,
            is_gauged_at_end=np.isin(self.network.to_node, self.outlets)
            | self.model.has_simple_routing,
            is_kinematic=self.model.has_simple_routing,
            transfers=transfers,
            lag_s=self.model.routing_step_s,
            caveats=tuple(surface.caveats),
        )
        flows = with_losses(flows, self.model, self.layout, results)
        if surface.vanished:
            seepage = np.zeros_like(held) if flows.seepage_m3_s is None else flows.seepage_m3_s
            seepage[:, list(surface.vanished)] = np.transpose(list(surface.vanished.values()))
            flows = replace(flows, seepage_m3_s=seepage)
        flows = replace(_from_start(flows), transfers=transfers and _from_start(transfers))
        return replace(flows, times_s=np.append(0.0, results.times_s))


def _from_start(series: Series) -> Series:
    """SWMM reports nothing for time 0, so its first snapshot stands for that too."""
    longer: dict[str, Any] = {
        name: np.concatenate([values[:1], values]) for name, values in snapshots_of(series).items()
    }
    return replace(series, **longer)
