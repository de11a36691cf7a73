"""Each measured dye curve as a scenario: a uniform reach from the injection to the station."""

from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre import run, simulate
from greater_pre.report.plots.figures import COLOURS, MUTED, figure

MEASURES = ("peak_mg_l", "arrival_s", "end_s", "earliest_s")
# What the model is told besides the distance, the day's flow and the recovered mass.
KNOWN = ("measured travel times", "the day's flow alone", "the day's and the mean flow")
LAW = "the day's flow alone, with the manual's velocity"
STEPS_TO_PEAK = 400


def modelled(studies: pd.DataFrame, known: str, folder: Path) -> pd.DataFrame:
    """A row of summary.csv for each station that has what is `known`."""
    if known == KNOWN[2]:
        studies = studies.dropna(subset="est_mean_flow_m3_s")
    means = studies["est_mean_flow_m3_s" if known == KNOWN[2] else "flow_m3_s"]
    measured = studies["distance_m"] / studies["peak_time_s"]
    _write_reaches(folder, studies["distance_m"], means, measured if known == KNOWN[0] else None)
    rows = []
    for at, (study, mean) in enumerate(zip(studies.to_dict("records"), means, strict=True), 1):
        step = study["peak_time_s"] / STEPS_TO_PEAK
        scenario = {
            "network": {
                "catchment": str(folder),
                "dispersion": "jobson",
                "velocity": "jobson" if known in KNOWN[1:] else "table",
                "flow": study["flow_m3_s"] / mean,
            },
            "time": {"duration": f"{20 * study['peak_time_s']} s", "step": f"{step} s"},
            "release": [{"at": at, "mass": f"{study['recovered_g']} g"}],
            "output": {"at": [at]},
        }
        rows.append(simulate(scenario).summary[list(MEASURES)])
    return pd.concat(rows).set_axis(studies.index)


def _write_reaches(
    folder: Path, lengths_m: pd.Series, flows: pd.Series, velocities: pd.Series | None
) -> None:
    """Side by side, each with a mouth of its own."""
    speeds = [""] * len(flows) if velocities is None else velocities
    rows = list(enumerate(zip(flows, speeds, lengths_m, strict=True), 1))
    east = 1 + len(rows) / 100
    texts = {
        "catchment.desc": "ID=dye\nNAME=Dye\nDESCRIPTION=Dye\nIN-VERSION=1.0\nOUT-VERSION=2.0\n",
        "dye.drn": "".join(f"{at}\n{at / 100},40.1\n{at / 100},40\n" for at, _ in rows),
        "dye.rna": "".join(f"{at},{q},{q},{v},{v},{m},,,Reach\n" for at, (q, v, m) in rows),
        "dye.cbp": f"-1,39\n-1,41\n{east},41\n{east},39\n-1,39\n",
        **dict.fromkeys(("dye.dsd", "dye.lks", "dye.pic", "dye.bgd"), ""),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    run(folder)


def ratios(model: pd.DataFrame, studies: pd.DataFrame) -> pd.DataFrame:
    """Model over measurement. `earliest_s` is held against the measured arrival."""
    sides = [
        table.assign(duration_s=table["end_s"] - table["arrival_s"])
        for table in (model, studies.assign(earliest_s=studies["arrival_s"]).loc[model.index])
    ]
    return sides[0] / sides[1][sides[0].columns]


def factor(values: pd.Series) -> float:
    """1 is perfect. A station without a result counts as infinitely wrong."""
    return float(np.exp(np.median(np.abs(np.log(values)).fillna(np.inf))))


def share_within(values: pd.Series, widest: float) -> float:
    return float(values.between(1 / widest, widest).mean())


def draw(studies: pd.DataFrame, models: dict[str, pd.DataFrame], path: Path) -> None:
    panels = (
        (KNOWN[0], "peak_mg_l", 1e-3, "Peak, µg/L"),
        (KNOWN[1], "peak_mg_l", 1e-3, "Peak, µg/L"),
        (KNOWN[1], "arrival_s", 3600, "Arrival, h"),
    )
    with figure(path, size=(9, 3.4)) as drawn:
        for axes, (known, column, unit, title) in zip(drawn.subplots(1, 3), panels, strict=True):
            seen, model = studies[column] / unit, models[known] / unit
            ends = np.array([seen.min() / 3, seen.max() * 3])
            axes.fill_between(ends, ends / 2, ends * 2, color="#e5e7eb", linewidth=0)
            axes.loglog(ends, ends, color=MUTED, linewidth=0.8)
            axes.loglog(seen, model[column], "o", markersize=3, color=COLOURS[0], label="Likely")
            if column == "arrival_s":
                axes.loglog(seen, model["earliest_s"], "+", color=COLOURS[1], label="Earliest")
                axes.legend(handletextpad=0)
            axes.set(xlim=ends, ylim=ends, xlabel="Measured", ylabel="Model", aspect="equal")
            axes.set_title(f"{title}\nfrom {known}", fontsize=9)
            axes.grid(False)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
