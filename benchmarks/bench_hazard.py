"""The sweep: its cost beside one SWMM run, and its peaks beside those of full reruns."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import REPEATS, Figure, fastest, greater_pre, shared
from benchmarks.swmm_quality import swmm_seconds
from greater_pre.catchment.demo import DEMO
from greater_pre.findings import Findings
from greater_pre.hazard.study import map_hazard
from greater_pre.hydraulics.swmm_sewer import SwmmSewer

SAMPLE, SEED = 60, 1
HYDRANT = {"flow": "150 L/s", "concentration": "2 mg/L", "start": "1 h", "duration": "1 h"}
STORM = {
    "weather": "2-year",
    "storms": {"idf": str(DEMO / "idf.csv"), "duration": "2 h"},
}
BELLINGE = """[network]
swmm = '{model}'
[decay]
rate = "0.5 /h"
[hazard]
"""


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    folder, count = scratch / "hazard", max(round(SAMPLE * scale), 2)
    folder.mkdir(exist_ok=True)
    river = shutil.copytree(
        shared("data", "rivers", "newhope", "source"), folder / "newhope", dirs_exist_ok=True
    )
    greater_pre("run", river)
    on_river = {
        "network": {"catchment": str(river)},
        "time": {"duration": "10 d", "step": "10 min"},
        "decay": {"rate": "0.05 /h"},
    }
    yield from _agreement("newhope", on_river, 2 * count, folder, median_at_most=1)
    yield from _agreement("epa_user1", _on_sewer("epa_user1"), count, folder, median_at_most=10)
    in_storm = _on_sewer("epa_user1") | {"hazard": STORM}
    yield from _agreement("epa_user1 as a storm begins", in_storm, count, folder)
    yield from _cost(folder)
    yield from _agreement("Bellinge", _on_sewer("bellinge"), count, folder)


def _model(name: str) -> Path:
    return shared("data", "sewers", name, "model.inp")


def _on_sewer(name: str) -> dict[str, Any]:
    return {"network": {"swmm": str(_model(name))}, "decay": {"rate": "0.5 /h"}}


def _cost(folder: Path) -> Iterator[Figure]:
    sewer = SwmmSewer.load(_model("bellinge"), Findings())
    scenario, nodes = folder / "bellinge.toml", sewer.network.node_count
    keys = "".join(f'{key} = "{value}"\n' for key, value in HYDRANT.items())
    scenario.write_text(BELLINGE.format(model=_model("bellinge")) + keys)
    command = "hazard", scenario, "--out", folder / "bellinge"
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    runs = [(swmm_seconds(sewer, folder), greater_pre(*command)) for _ in range(REPEATS)]
    swmm, cost = min(peer for peer, _ in runs), fastest(ours for _, ours in runs)
    detail = f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU) for {nodes:,} nodes"
    detail += f", with hydraulics, files and maps; SWMM {swmm:.1f} s"
    yield Figure("SWMM runs that Bellinge costs", cost.seconds / swmm, at_most=2, detail=detail)
    yield Figure("times as fast as a run for each node", nodes * swmm / cost.seconds)


def _agreement(
    name: str, scenario: Any, count: int, folder: Path, median_at_most: float | None = None
) -> Iterator[Figure]:
    release = HYDRANT | scenario.get("hazard", {})
    every = map_hazard(scenario | {"hazard": release}).points
    sweep = every.sample(min(count, len(every)), random_state=SEED)
    chosen = {"hazard": release | {"points": sweep["location"].tolist()}}
    rerun = map_hazard(scenario | chosen, method="rerun", resume=folder).points
    errors = _errors_percent(sweep["peak_mg_l"].to_numpy(), rerun["peak_mg_l"].to_numpy())
    is_marked, marked = (sweep["doubt"] != "").to_numpy(), (every["doubt"] != "").mean()

    detail = f"{len(errors)} points; {(errors <= 10).sum()} within 10%, worst {errors.max():.3g}%"
    median = float(np.median(errors))
    yield Figure(f"{name}: median error of the peak, %", median, None, median_at_most, detail)
    detail = f"{is_marked.sum()} of the sample; {marked:.1%} of all {len(every):,}"
    yield Figure(f"{name}: marked doubtful, %", 100 * is_marked.mean(), detail=detail)
    if len(unmarked := errors[~is_marked]):
        share = 100 * float((unmarked <= 10).mean())
        detail = f"{len(unmarked)} points, worst {unmarked.max():.3g}%"
        yield Figure(f"{name}: unmarked within 10%, %", share, at_least=90, detail=detail)


def _errors_percent(found: Any, expected: Any) -> Any:
    """Two points without a result agree; one with and one without do not."""
    is_same = (found == expected) | (np.isnan(found) & np.isnan(expected))
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(is_same, 0, 100 * np.abs(found / expected - 1))
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
