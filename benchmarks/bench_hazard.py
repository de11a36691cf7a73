"""The sweep and sweep+rerun: their cost in SWMM runs, and their results beside full reruns.

Bellinge takes about 45 minutes of CPU. With --scratch its full reruns are kept, as SWMM's own
results, so that a later run only carries the release through them again. The marks were tuned on
all these sewers, though on other points of Bellinge.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Cost, Figure, greater_pre, in_turns, python, removed, shared
from greater_pre.catchment.demo import DEMO
from greater_pre.findings import Findings
from greater_pre.formats.swmm.out import read_results
from greater_pre.formats.swmm.run import reporting, run_in
from greater_pre.hazard.study import experiment_of, map_hazard
from greater_pre.hydraulics.swmm_sewer import SwmmSewer

SAMPLE, SEED = 60, 1220  # take another seed after any tuning at these points
MEASURES = ["peak_mg_l", "mass_g"]
HYDRANT = {"flow": "150 L/s", "concentration": "2 mg/L", "start": "1 h", "duration": "1 h"}
STORM = {"weather": "2-year", "storms": {"idf": str(DEMO / "idf.csv"), "duration": "2 h"}}
BELLINGE = """[network]
swmm = '{model}'
[decay]
rate = "0.5 /h"
[hazard]
"""
SWMM = "import sys; from swmm.toolkit import solver; solver.swmm_run(*sys.argv[1:])"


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
    yield from agreement("newhope", on_river, 2 * count, folder)
    user1 = on_sewer("sewers", "epa_user1", "model.inp")
    yield from agreement("epa_user1", user1, count, folder)
    yield from agreement("epa_user1 as a storm begins", user1 | {"hazard": STORM}, count, folder)
    for name in ("user2", "extran6", "Example1"):
        yield from agreement(name, on_sewer("swmm_suite", f"{name}.inp"), count, folder)
    yield from bellinge(folder, count, is_whole=scale >= 1)


def on_sewer(*parts: str) -> dict[str, Any]:
    return {"network": {"swmm": str(shared("data", *parts))}, "decay": {"rate": "0.5 /h"}}


def agreement(name: str, scenario: Any, count: int, folder: Path) -> Iterator[Figure]:
    release = HYDRANT | scenario.get("hazard", {})
    swept, refined = (
        map_hazard(scenario | {"hazard": release}, method=method, resume=folder).points
        for method in ("sweep", "sweep+rerun")
    )
    names = swept["location"][_sample(len(swept), count)].tolist()
    chosen = scenario | {"hazard": release | {"points": names}}
    full = map_hazard(chosen, method="rerun", resume=folder).points
    yield from compared(name, swept, refined, full.set_index("location"))


def bellinge(folder: Path, count: int, *, is_whole: bool) -> Iterator[Figure]:
    model, scenario = shared("data", "sewers", "bellinge", "model.inp"), folder / "bellinge.toml"
    keys = "".join(f'{key} = "{value}"\n' for key, value in HYDRANT.items())
    scenario.write_text(BELLINGE.format(model=model) + keys)
    full = full_reruns(scenario, folder / "bellinge-reruns", count)
    if not is_whole:
        scenario.write_text(scenario.read_text() + f"points = {full.index.tolist()}\n")

    def command(method: str) -> Cost:
        fresh = removed(folder / method)  # of the reruns that were noted there
        return greater_pre("hazard", scenario, "--out", fresh, "--method", method)

    peer = "-c", SWMM, model, folder / "swmm.rpt", folder / "swmm.out"
    costs = *in_turns(lambda: python(*peer), lambda: command("sweep")), command("sweep+rerun")
    swmm, sweep, both = (cost.cpu_seconds for cost in costs)
    swept, refined = (
        pd.read_csv(folder / method / "points.csv").fillna({"doubt": ""})
        for method in ("sweep", "sweep+rerun")
    )
    detail = f"{sweep:.1f} s of CPU for {len(swept):,} nodes; SWMM {swmm:.1f} s"
    yield Figure("Bellinge: SWMM runs that the sweep costs", sweep / swmm, None, 2, detail)
    detail = f"{both:.0f} s of CPU, run once; {(refined['method'] == 'rerun').sum()} points rerun"
    yield Figure("Bellinge: SWMM runs that sweep+rerun costs", both / swmm, None, 40, detail)
    yield from compared("Bellinge", swept, refined, full)


def full_reruns(scenario: Path, folder: Path, count: int) -> pd.DataFrame:
    """What `rerun` gives at random points, from the results that `folder` keeps."""
    experiment, found = experiment_of(scenario), {}
    sewer, times_s = experiment.drainage, experiment.times_s
    assert isinstance(sewer, SwmmSewer)
    model = reporting(sewer.model, sewer.network, times_s[-1], times_s[1])
    for node in _sample(sewer.network.node_count, count):
        name, release = str(sewer.place_names[node]), experiment.release_at(node)
        if not (kept := folder / f"{name}.out").exists():
            shutil.rmtree(work := folder / "running", ignore_errors=True)
            work.mkdir(parents=True)
            added = (release.times_s - experiment.start_s) * experiment.flow_m3_s
            run_in(work, model, Findings(), {name: (release.times_s, added)}).rename(kept)
        flows = sewer.hydraulics_from(read_results(kept, sewer.network))
        found[name] = experiment.carried(flows, release)[MEASURES].item()
    return pd.DataFrame.from_dict(found, orient="index", columns=MEASURES)


def compared(
    name: str, swept: pd.DataFrame, refined: pd.DataFrame, full: pd.DataFrame
) -> Iterator[Figure]:
    """An error is the larger of those in the peak and in the mass."""
    sweep, both = (table.set_index("location").loc[full.index] for table in (swept, refined))
    errors, is_marked = _errors_percent(sweep, full), (sweep["doubt"] != "").to_numpy()
    yield _within(f"{name}: sweep within 10%, %", errors, None)
    detail = f"{is_marked.sum()} of the sample"
    yield Figure(f"{name}: marked doubtful, %", 100 * (swept["doubt"] != "").mean(), detail=detail)
    if not is_marked.all():
        yield _within(
            f"{name}: unmarked alone (tuned), within 10%, %",
            errors[~is_marked],
            None,
        )
    yield _within(f"{name}: sweep+rerun within 10%, %", _errors_percent(both, full), 95)


def _sample(total: int, count: int) -> list[int]:
    chosen = np.random.default_rng(SEED).choice(
        total, min(max(count, SAMPLE), total), replace=False
    )
    return list(chosen[:count].tolist())


def _within(name: str, errors: Any, at_least: float | None) -> Figure:
    detail = f"{(errors <= 10).sum()} of {len(errors)}; median {np.median(errors):.2g}%"
    detail += f", worst {errors.max():.3g}%"
    return Figure(name, 100 * float((errors <= 10).mean()), at_least, detail=detail)


def _errors_percent(table: pd.DataFrame, full: pd.DataFrame) -> Any:
    """Two points without a result agree; one with and one without do not."""
    found, expected = table[MEASURES].to_numpy(), full[MEASURES].to_numpy()
    is_same = (found == expected) | (np.isnan(found) & np.isnan(expected))
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(is_same, 0, 100 * np.abs(found / expected - 1))
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(axis=1)
