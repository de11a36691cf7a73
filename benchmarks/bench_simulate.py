"""Transport: its speed beside SWMM, its memory and growth, and its agreement with SWMM."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, greater_pre, shared
from benchmarks.swmm_quality import HOUR, Spill, pollutographs, with_shorter_pipes
from greater_pre.fate.decay import Decay
from greater_pre.fate.hydraulics import Hydraulics, Water
from greater_pre.fate.release import Release
from greater_pre.fate.score import nse
from greater_pre.fate.sewer import SwmmSewer
from greater_pre.fate.simulation import simulate
from greater_pre.fate.transport import transport
from greater_pre.findings import Findings
from greater_pre.formats.swmm_out import read_results
from greater_pre.formats.swmm_run import run_in
from greater_pre.network.graph import Network

BELLINGE_SPILL = Spill("G73R718", 0.05)
BELLINGE = """[network]
swmm = '{model}'
results = "model.out"
[decay]
rate = "0.5 /h"
[[release]]
at = "{node}"
load = "0.1 g/s"
start = "3 h"
duration = "1 h"
"""
SWISS_YEAR = """[network]
catchment = "."
[time]
duration = "{days} d"
step = "30 min"
[decay]
half_life = "1 d"
[[release]]
file = "loads/releases.txt"
"""


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    yield from _growth(scale)
    yield from _swiss_year(scratch / "simulate-swiss", scale)
    yield from _agreement(scratch, scale)
    yield from _bellinge(scratch / "simulate-bellinge")


def _sewer(name: str) -> SwmmSewer:
    return SwmmSewer.load(shared("data", "sewers", name, "model.inp"), Findings())


def _growth(scale: float) -> Iterator[Figure]:
    links, steps = max(int(2000 * scale), 200), 2000
    _river_seconds(10, 10)  # loads the compiled code
    base = _river_seconds(links, steps)
    for name, size in (("links", (8 * links, steps)), ("steps", (links, 8 * steps))):
        seconds = _river_seconds(*size)
        detail = f"{base:.2f} s for {links:,} links and {steps:,} steps, then {seconds:.2f} s"
        yield Figure(f"cost of 8 times the {name}", seconds / base, at_most=12, detail=detail)


def _river_seconds(links: int, steps: int) -> float:
    """A random tree, with a different series of loads into every tenth link."""
    rng, nodes = np.random.default_rng(0), np.arange(1, links + 1)
    network = Network(nodes, np.maximum(nodes - rng.integers(1, 4, links), 0), links + 1, nodes)
    volumes, is_outlet = rng.uniform(1, 30, (1, links)), network.outflow_count == 0
    river = Hydraulics(network, Water.GIVEN, np.zeros(1), np.ones((1, links)), volumes, is_outlet)
    places, times = np.arange(0, links, 10), 1800.0 * np.arange(steps + 1, dtype=float)
    release = Release.series(places, times[:-1], rng.random((steps, len(places))))
    started = time.process_time()
    transport(river, [release], Decay.constant(1e-5), times, watch=[0])
    return time.process_time() - started


def _swiss_year(folder: Path, scale: float) -> Iterator[Figure]:
    if not (folder / "loads").exists():
        shutil.copytree(shared("data", "rivers", "swiss", "source"), folder, dirs_exist_ok=True)
        greater_pre("run", folder)
        pattern = ("--load", "0.5 g/yr", "--pattern", "[17,1,1]", "--noise", "20", "--seed", "1")
        greater_pre("releases", "--catchment", folder, *pattern, "--out", folder / "loads")
    days = max(round(364 * scale), 1)
    (folder / "year.toml").write_text(SWISS_YEAR.format(days=days))
    cost = greater_pre("simulate", folder / "year.toml", "--out", folder / "year")
    detail = f"{days} days at 30 minutes, 661 discharges; {cost.cpu_seconds:.1f} s of CPU"
    yield Figure("GiB for a year of swiss", cost.peak_gib, at_most=2, detail=detail)


def _agreement(scratch: Path, scale: float) -> Iterator[Figure]:
    """A 1-hour release at each of a spread of nodes, against SWMM's quality solver."""

    def figure(name: str, values: list[float]) -> Figure:
        detail = f"{min(values):.3f} to {max(values):.3f} over {len(values)} release points"
        return Figure(f"median NSE on {name}", float(np.median(values)), 0.96, detail=detail)

    def spills(sewer: SwmmSewer, flow_m3_s: float, start_s: float = HOUR) -> list[Spill]:
        junctions = sewer.place_names[sewer.layout.node_kinds == "junction"]
        spread = np.linspace(0, len(junctions) - 1, max(round(12 * scale), 2)).astype(int)
        return [Spill(node, flow_m3_s, start_s) for node in junctions[spread].tolist()]

    sanitary, storm = _sewer("epa_example3"), _sewer("epa_user1")
    values = [nse(*pollutographs(sanitary, spill)) for spill in spills(sanitary, 0.005)]
    yield figure("epa_example3", values)
    for hours, when in ((1, "in the storm"), (2, "after the storm")):
        values = [nse(*pollutographs(storm, spill)) for spill in spills(storm, 0.15, hours * HOUR)]
        yield figure(f"epa_user1, released {when}", values)
    shorter = with_shorter_pipes(storm, 4, scratch / "epa_user1-cut.inp")
    values = [nse(*pollutographs(shorter, spill)) for spill in spills(storm, 0.15)]
    yield figure("epa_user1, in the storm, with each conduit cut in four", values)


def _bellinge(folder: Path) -> Iterator[Figure]:
    sewer = _sewer("bellinge")
    (folder / "quality").mkdir(parents=True, exist_ok=True)
    started = time.perf_counter()
    run_in(folder, sewer.model, Findings())
    swmm = time.perf_counter() - started

    scenario = folder / "spill.toml"
    scenario.write_text(BELLINGE.format(model=sewer.model.file, node=BELLINGE_SPILL.node))
    simulate(scenario)
    started = time.perf_counter()
    simulate(scenario).write(folder / "out")
    ours = time.perf_counter() - started
    detail = f"{ours:.2f} s to read the .inp and .out, carry and write; SWMM {swmm:.1f} s"
    yield Figure("speed on Bellinge, as a multiple of SWMM's", swmm / ours, 20, detail=detail)
    command = greater_pre("simulate", scenario, "--out", folder / "out", "--no-plots").seconds
    yield Figure("the same with Python's start", swmm / command, detail=f"{command:.2f} s")

    out = run_in(folder / "quality", BELLINGE_SPILL.added_to(sewer), Findings())
    theirs, found = pollutographs(sewer, BELLINGE_SPILL, read_results(out, sewer.network))
    detail = f"peak {found.max():.3f} mg/L, SWMM's {theirs.max():.3f}"
    yield Figure("NSE on Bellinge", nse(theirs, found), detail=detail)
