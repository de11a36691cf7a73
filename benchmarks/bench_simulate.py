"""Transport: its speed beside SWMM, its memory and growth, and its agreement with SWMM."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import REPEATS, Figure, greater_pre, shared
from benchmarks.swmm_quality import HOUR, Spill, pollutographs, swmm_seconds, with_shorter_pipes
from greater_pre.calibration.score import nse
from greater_pre.findings import Findings
from greater_pre.hydraulics.flows import Hydraulics, Water
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.network.graph import Network
from greater_pre.processes.decay import Decay
from greater_pre.transport.carrying import transport
from greater_pre.transport.simulation import simulate

PIPES = "plug flow", "stirred pipes"
LEAST_NSE = None, 0.96  # SWMM stirs its pipes, so plug flow is not meant to agree with it
BELLINGE_SPILLS = Spill("G73R718", 0.05), Spill("G72F636", 0.01, 3 * HOUR)  # dry, then in rain
BELLINGE = """[network]
swmm = '{model}'
results = "model.out"
[decay]
rate = "0.5 /h"
[[release]]
at = "G73R718"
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
    sizes = (links, steps), (8 * links, steps), (links, 8 * steps)
    base, *larger = np.median(
        [[_river_seconds(*size) for size in sizes] for _ in range(REPEATS)], 0
    )
    for name, seconds in zip(("links", "steps"), larger, strict=True):
        detail = f"{base:.2f} s for {links:,} links and {steps:,} steps, then {seconds:.2f} s"
        yield Figure(
            f"the engine alone: CPU of 8 times the {name}", seconds / base, None, 12, detail
        )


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
    storm = _sewer("epa_user1")
    shorter = with_shorter_pipes(storm, 4, scratch / "epa_user1-cut.inp")
    for name, sewer, flow_m3_s, start_s in (
        ("epa_example3", _sewer("epa_example3"), 0.005, HOUR),
        ("epa_user1, released at 1 h", storm, 0.15, HOUR),
        ("epa_user1, released at 2 h", storm, 0.15, 2 * HOUR),
        ("epa_user1, released at 1 h, each conduit cut in four", shorter, 0.15, HOUR),
    ):
        original = storm if sewer is shorter else sewer
        junctions = original.place_names[original.layout.node_kinds == "junction"]
        spread = np.linspace(0, len(junctions) - 1, max(round(12 * scale), 2)).astype(int)
        runs = [pollutographs(sewer, Spill(node, flow_m3_s, start_s)) for node in junctions[spread]]
        scores = np.array([[nse(theirs, each) for each in ours] for theirs, *ours in runs])
        for pipes, least, found in zip(PIPES, LEAST_NSE, scores.T, strict=True):
            detail = f"{found.min():.3f} to {found.max():.3f} over {len(found)} nodes"
            yield Figure(f"median NSE on {name}, {pipes}", median(found), least, detail=detail)


def _bellinge(folder: Path) -> Iterator[Figure]:
    sewer = _sewer("bellinge")
    folder.mkdir(parents=True, exist_ok=True)
    scenario = folder / "spill.toml"
    scenario.write_text(BELLINGE.format(model=sewer.model.file))
    yield from _speed(sewer, scenario)

    balance = simulate(scenario).balance
    released, parts = balance.released_g, balance.parts().values()
    yield Figure("gap in Bellinge's mass balance", abs(sum(parts) / released - 1), at_most=1e-9)

    for spill in BELLINGE_SPILLS:
        theirs, *series = pollutographs(sewer, spill)
        for pipes, found in zip(PIPES, series, strict=True):
            name = f"NSE on Bellinge, released at {spill.start_s / HOUR:g} h, {pipes}"
            detail = f"peak {found.max():.3f} mg/L, SWMM's {theirs.max():.3f}"
            yield Figure(name, nse(theirs, found), detail=detail)


def _speed(sewer: SwmmSewer, scenario: Path) -> Iterator[Figure]:
    """Beside the SWMM run that leaves the .out. Without that file, `simulate` makes the run too."""
    out = scenario.with_name("out")

    def call() -> float:
        started = time.perf_counter()
        simulate(scenario).write(out)
        return time.perf_counter() - started

    def command() -> float:
        return greater_pre("simulate", scenario, "--out", out, "--no-plots").seconds

    rounds = [(swmm_seconds(sewer, scenario.parent), command(), call()) for _ in range(REPEATS)]
    swmm, whole, part = np.median(rounds, axis=0)
    name = "Bellinge from an existing .out, without plots: times as fast as SWMM"
    yield Figure(name, swmm / whole, detail=f"{whole:.2f} s against {swmm:.1f} s")
    name = "the same in a running Python, without the start"
    yield Figure(name, swmm / part, at_least=20, detail=f"{part:.2f} s")
