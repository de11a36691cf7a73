"""SWMM as a peer: its time, and its quality solver's pollutograph beside ours."""

import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings
from greater_pre.formats.swmm.inp import FLOW_UNITS, SwmmModel
from greater_pre.formats.swmm.run import reporting, run_in, run_model
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.processes.decay import Decay
from greater_pre.transport.carrying import transport

HOUR = 3600.0
STRENGTH_MG_L = 2.0
RATE = 0.5 / HOUR


@dataclass(frozen=True)
class Spill:
    """One hour of water at 2 mg/L, which decays at 0.5 /h."""

    node: str
    flow_m3_s: float
    start_s: float = HOUR

    def added_to(self, sewer: SwmmSewer) -> SwmmModel:
        model, end = sewer.model, self.start_s + HOUR
        flow = self.flow_m3_s / FLOW_UNITS[model.flow_unit]
        corners = [(0, 0), (self.start_s, 0), (self.start_s + 1, flow), (end, flow), (end + 1, 0)]
        series = [("spill", at_s / HOUR, value) for at_s, value in corners]
        # SWMM's MASS inflows arrive too small, so the spill is a flow with a concentration.
        inflows = [
            (self.node, "FLOW", "spill"),
            (self.node, "tracer", "", "CONCEN", 1, 1, STRENGTH_MG_L),
        ]
        model = model.with_section("POLLUTANTS", [("tracer", "MG/L", 0, 0, 0, RATE * 24 * HOUR)])
        model = model.with_section("TIMESERIES", series, add=True)
        model = model.with_section("INFLOWS", inflows, add=True)
        return reporting(model, sewer.network, model.duration_s, 60)


def swmm_seconds(sewer: SwmmSewer, folder: Path) -> float:
    """The time of one SWMM run, which leaves its results in the folder."""
    started = time.perf_counter()
    run_in(folder, sewer.model, Findings())
    return time.perf_counter() - started


def pollutographs(sewer: SwmmSewer, spill: Spill) -> tuple[Floats, Floats, Floats]:
    """Each minute, at the outlet where SWMM brings the most mass.

    SWMM's; ours in plug flow; and ours with stirred pipes, which is how SWMM treats them.
    """
    results = run_model(spill.added_to(sewer), sewer.network, Findings())
    quality = results.node("quality")[:, sewer.outlets].astype(float)
    main = int(np.argmax((quality * results.node("inflow")[:, sewer.outlets]).sum(axis=0)))
    load, place = spill.flow_m3_s * STRENGTH_MG_L, int(sewer.find([spill.node])[0])
    release = Release.pulse(place, spill.start_s, HOUR, load_g_s=load, flow_m3_s=spill.flow_m3_s)

    flows, decay = sewer.hydraulics_from(results), Decay.constant(RATE)

    def ours(*, stirred: bool) -> Floats:
        found = transport(
            flows, [release], decay, flows.times_s, watch=sewer.outlets, stirred_links=stirred
        )
        return np.nan_to_num(found.concentration[:, main])

    theirs = (quality[:, main] + np.append(0, quality[:-1, main])) / 2
    return theirs, ours(stirred=False), ours(stirred=True)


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
