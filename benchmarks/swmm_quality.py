"""SWMM as a peer: its time, and its quality solver's pollutograph beside ours."""

import re
import tempfile
import time
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.formats.swmm.out import SwmmResults, read_results
from greater_pre.formats.swmm.run import reporting, run_in
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.processes.decay import Decay
from greater_pre.transport.carrying import transport

HOUR = 3600.0
GRAMS_PER_POUND = 453.59237
FATES = {"flooded": "Flooding Loss", "seeped": "Exfiltration Loss", "stored": "Final Stored Mass"}


@dataclass(frozen=True)
class Spill:
    """One hour of water that holds a tracer."""

    node: str
    flow_m3_s: float
    start_s: float = HOUR
    strength_mg_l: float = 2.0
    rate_per_s: float = 0.5 / HOUR

    @property
    def load_g_s(self) -> float:
        return self.flow_m3_s * self.strength_mg_l

    def added_to(self, model: SwmmModel) -> SwmmModel:
        """By a routing interface file, which adds to the node's own inflows."""
        start, end, flow = self.start_s, self.start_s + HOUR, self.flow_m3_s
        corners = [(0, 0), (start, 0), (start + 1, flow), (end, flow), (end + 1, 0), (1e8, 0)]
        lines = ["SWMM5", "spill", "1", "2", "FLOW CMS", "tracer MG/L", "1", self.node, "Node"]
        for at_s, value in corners:
            moment = model.start + timedelta(seconds=at_s)
            lines.append(f"{self.node} {moment:%Y %m %d %H %M %S} {value} {self.strength_mg_l}")
        tracer = ("tracer", "MG/L", 0, 0, 0, self.rate_per_s * 24 * HOUR)
        model = model.with_section("POLLUTANTS", [tracer], add=True)
        model = model.with_section("FILES", [("USE", "INFLOWS", "spill")], add=True)
        files = {**model.attachments, "spill": "\n".join([*lines, ""]).encode()}
        return replace(model.with_options({"IGNORE_QUALITY": "NO"}), attachments=files)


@dataclass(frozen=True)
class Traced:
    """What SWMM's quality solver makes of a spill. Masses are its report's, in % of the spill."""

    results: SwmmResults
    outfalls: dict[str, float]
    flooded: float
    seeped: float
    stored: float
    continuity_error: float

    def pollutograph(self, node: int) -> Floats:
        """Means over the steps, as ours are."""
        ends = np.append(0, self.results.nodes[:, self.results.node_order[node], -1])
        return (ends[1:] + ends[:-1]) / 2


def traced(sewer: SwmmSewer, spill: Spill, duration_s: float, step_s: float = 60.0) -> Traced:
    model = spill.added_to(sewer.model).with_options({"REPORT_STEP": f"0:0:{step_s:.0f}"})
    with tempfile.TemporaryDirectory() as scratch:
        out = run_in(Path(scratch), reporting(model, sewer.network, duration_s, step_s), Findings())
        results = read_results(out, sewer.network, in_memory=True)
        report = out.with_suffix(".rpt").read_text("utf-8", "replace")
    balance = report.rpartition("Quality Routing Continuity")[2]  # the tracer's column is the last
    loads = report.partition("Outfall Loading Summary")[2].partition("\n  System")[0]
    percent = 100 * (1000 if model.is_metric else GRAMS_PER_POUND) / (spill.load_g_s * HOUR)

    def figure(label: str) -> float:
        return float(re.findall(rf"{label}.* (\S+)\n", balance)[0])

    outfalls = re.findall(r"(?m)^  (\S+) +\d.* (\S+)$", loads)
    return Traced(
        results,
        {name: float(load) * percent for name, load in outfalls},
        **{fate: figure(label) * percent for fate, label in FATES.items()},
        continuity_error=figure("Continuity Error"),
    )


def swmm_seconds(sewer: SwmmSewer, folder: Path) -> float:
    """The time of one SWMM run, which leaves its results in the folder."""
    started = time.perf_counter()
    run_in(folder, sewer.model, Findings())
    return time.perf_counter() - started


def pollutographs(sewer: SwmmSewer, spill: Spill) -> tuple[Floats, Floats, Floats]:
    """Each minute, at the outlet where SWMM brings the most mass.

    SWMM's; ours in plug flow; and ours with stirred pipes, which is how SWMM treats them.
    """
    swmm = traced(sewer, spill, sewer.model.duration_s)
    main, place = sewer.find([max(swmm.outfalls, key=swmm.outfalls.__getitem__), spill.node])
    release = Release.pulse(
        place, spill.start_s, HOUR, load_g_s=spill.load_g_s, flow_m3_s=spill.flow_m3_s
    )
    flows, decay = sewer.hydraulics_from(swmm.results), Decay.constant(spill.rate_per_s)

    def ours(*, stirred: bool) -> Floats:
        found = transport(
            flows, [release], decay, flows.times_s, watch=[main], stirred_links=stirred
        )
        return np.nan_to_num(found.concentration[:, 0])

    return swmm.pollutograph(main), ours(stirred=False), ours(stirred=True)


def with_shorter_pipes(sewer: SwmmSewer, pieces: int, path: Path) -> SwmmSewer:
    """Each conduit cut into equal pieces. SWMM stirs each conduit, so this lessens its smearing."""
    model, layout = sewer.model, sewer.layout
    shapes = {row.cells[0]: row.cells[1:] for row in model.rows("XSECTIONS")}
    junctions, conduits, sections = [], [], []
    for link, (_, cells) in enumerate(model.rows("CONDUITS")):
        name, first, last, length, roughness, offset_in, offset_out = cells[:7]
        top, bottom = layout.inverts_m[link] / model.metres_per_unit
        levels = np.linspace(top, bottom, pieces + 1)
        joints = [f"{name}.{number}" for number in range(1, pieces)]
        # The joints are sealed, so that they flood no more than the pipe did.
        junctions += [(joint, z, 0, 0, 100) for joint, z in zip(joints, levels[1:], strict=False)]
        for number, ends in enumerate(pairwise([first, *joints, last])):
            offsets = offset_in if number == 0 else 0, offset_out if number == pieces - 1 else 0
            conduits.append(
                (f"{name}-{number}", *ends, float(length) / pieces, roughness, *offsets)
            )
            sections.append((f"{name}-{number}", *shapes[name]))
    model = model.with_section("JUNCTIONS", junctions, add=True).with_section("VERTICES", [])
    model = model.with_section("CONDUITS", conduits).with_section("XSECTIONS", sections)
    path.write_text(model.with_options({"ROUTING_STEP": 1, "MIN_SURFAREA": 1.167}).text)
    return SwmmSewer.load(path, Findings())
