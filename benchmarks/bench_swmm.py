"""A release through each model of SWMM's regression suite, beside SWMM's own quality solver."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, shared
from benchmarks.swmm_quality import HOUR, Spill, Traced, traced
from greater_pre.calibration.score import nse
from greater_pre.findings import Findings, number
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.results import Simulation
from greater_pre.transport.simulation import simulate

STRENGTH_MG_L = 1000.0  # strong, as SWMM reports kilograms to three decimals
MOST_POINTS, LEAST_NSE, MOST_CONTINUITY_PERCENT = 3.0, 0.95, 5.0
DOUBTS = (
    "swmm-continuity",
    "water-mismatch",
    "dropout",
    "trickle",
    "coarse-hydraulics",
    "swmm-option",
)
HEADINGS = (
    "Model | SWMM's continuity error, % | At the outfall, %: SWMM, ours | Flooded, %: SWMM, ours"
    " | Largest gap, points | Peak, mg/L: SWMM / ours / in plug flow | NSE | Verdict"
)


@dataclass(frozen=True)
class Comparison:
    swmm: Traced
    outfall: str  # the one that SWMM brings the most mass to
    theirs: np.ndarray
    stirred: Simulation
    plug: Simulation

    def percent(self, grams: float) -> float:
        return 100 * grams / self.stirred.balance.released_g

    @property
    def outfalls(self) -> dict[str, float]:
        rows = self.stirred.summary[["location", "mass_g"]].to_numpy()
        return {name: self.percent(grams) for name, grams in rows}

    @property
    def gap(self) -> float:
        """The largest, over the outfalls and the flooded mass."""
        gaps = [self.outfalls[name] - share for name, share in self.swmm.outfalls.items()]
        flooded = self.percent(self.stirred.balance.flooded_g) - self.swmm.flooded
        return max(map(abs, [*gaps, flooded]))

    @property
    def nse(self) -> float:
        ours = np.nan_to_num(self.stirred.concentration[self.outfall].to_numpy())
        return nse(self.theirs[: len(ours)], ours[: len(self.theirs)])

    @property
    def verdict(self) -> str:
        error = abs(self.swmm.continuity_error)
        is_alike = self.nse >= LEAST_NSE or error >= MOST_CONTINUITY_PERCENT
        verdict = "agrees" if is_alike and self.gap <= MOST_POINTS + error else "misses"
        warned = {found.code for found in self.stirred.findings if found.severity == "warning"}
        return ", ".join([verdict, *(f"warns `{code}`" for code in DOUBTS if code in warned)])

    def row(self) -> str:
        swmm, name = self.swmm, self.outfall
        peaks = [self.theirs, self.stirred.concentration[name], self.plug.concentration[name]]
        cells = [
            f"{swmm.continuity_error:.1f}",
            f"{swmm.outfalls[name]:.1f}, {self.outfalls[name]:.1f}",
            f"{swmm.flooded:.1f}, {self.percent(self.stirred.balance.flooded_g):.1f}",
            f"{self.gap:.1f}",
            " / ".join(number(series.max()) for series in peaks),
            f"{self.nse:.3f}",
        ]
        return " | ".join([*cells, self.verdict])


def compare(
    path: Path, node: str, flow_m3_s: float = 0.05, start: float = 1800.0, step: float = 60.0
) -> Comparison:
    """An hour's release that does not decay, for the model's period but at most a day."""
    sewer = SwmmSewer.load(path, Findings())
    duration = min(sewer.model.duration_s, 24 * HOUR)
    swmm = traced(sewer, Spill(node, flow_m3_s, start, STRENGTH_MG_L, 0.0), duration, step)
    release = {"at": node, "flow": f"{flow_m3_s} m3/s", "concentration": f"{STRENGTH_MG_L} mg/L"}
    scenario = {
        "time": {"duration": f"{duration} s", "step": f"{step} s"},
        "release": [release | {"start": f"{start} s", "duration": "1 h"}],
    }
    stirred, plug = (
        simulate(scenario | {"network": {"swmm": str(path), "pipes": pipes}})
        for pipes in ("stirred", "plug")
    )
    outfall = max(reversed(swmm.outfalls), key=lambda name: round(swmm.outfalls[name]))
    return Comparison(swmm, outfall, swmm.pollutograph(sewer.find([outfall])[0]), stirred, plug)


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    suite = shared("data", "swmm_suite")
    releases = list(csv.DictReader((suite / "releases.csv").read_text().splitlines()))
    print(f"| {HEADINGS} |\n{'|---' * 8}|")
    verdicts = []
    for row in releases[: max(round(scale * len(releases)), 1)]:
        options = {
            key: float(value) for key, value in re.findall(r"(\w+)[ =](\d+)", row["options"])
        }
        found = compare(suite / f"{row['model']}.inp", row["node"], **options)
        print(f"| {row['model']} | {found.row()} |", flush=True)
        verdicts.append(found.verdict)
    agreeing = sum(verdict.startswith("agrees") for verdict in verdicts)
    yield Figure("models that agree (developed on them)", agreeing, detail=f"of {len(verdicts)}")
    yield Figure(
        "models that miss without a warning (developed on them)",
        verdicts.count("misses"),
        at_most=0,
    )
