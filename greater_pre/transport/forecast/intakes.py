"""The places that a forecast is for, and its table of them."""

from datetime import datetime

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.hydraulics.river import River
from greater_pre.network.measures import main_path
from greater_pre.transport.forecast.places import Point
from greater_pre.transport.inputs.locations import Locations
from greater_pre.transport.preparation import Setup
from greater_pre.transport.results import Simulation
from greater_pre.transport.travel_times import soonest_s

PEAK_RANGE = 2.0  # most measured peaks lie within this factor; see benchmarks/bench_spill.py
WAYPOINTS = 6
CLOCK_COLUMNS = ("earliest", "arrival", "peak_time", "end", "below_limit")


def waypoints(river: River, source: Point) -> list[Point]:
    """In place of intakes: stretches on the main way down, closer at first, and every mouth."""
    path = main_path(river.network, river.flow_m3_s, source.link)
    covered = np.cumsum(river.length_m[path]) - (source.offset_m or 0)
    marks = covered[-1] * (np.arange(1, WAYPOINTS + 1) / WAYPOINTS) ** 2
    is_below = river.network.links_below([source.link])
    links = path[np.searchsorted(covered, marks).clip(max=len(path) - 1)]
    links = pd.unique(np.append(links, river.outlets[is_below[river.outlets]]))
    return [Point(str(river.place_names[link]), int(link)) for link in links]


def distances_m(river: River, setup: Setup, watch: Locations) -> Floats:
    """By the shortest way; NaN where there is none."""
    distances = soonest_s(river, river.length_m, setup.releases, watch.places, watch.along)
    return np.where(np.isfinite(distances), distances, np.nan)


def intake_table(
    river: River, setup: Setup, watch: Locations, result: Simulation, began: datetime | None
) -> pd.DataFrame:
    summary = result.summary
    is_above = result.concentration.to_numpy()[:, 1:] > (result.limit_mg_l or np.inf)
    last_end = setup.times_s[len(is_above) - np.argmax(is_above[::-1], axis=0)]
    table = pd.DataFrame(
        {
            "intake": watch.names,
            "stretch": river.place_names[watch.places],
            "distance_m": distances_m(river, setup, watch),
            **summary[["earliest_s", "arrival_s", "peak_time_s", "peak_mg_l"]],
            "peak_low_mg_l": summary["peak_mg_l"] / PEAK_RANGE,
            "peak_high_mg_l": summary["peak_mg_l"] * PEAK_RANGE,
            "end_s": summary["end_s"],
            "below_limit_s": np.where(is_above.any(axis=0) & ~is_above[-1], last_end, np.nan),
        }
    )
    for name in CLOCK_COLUMNS if began else ():
        times = pd.Timestamp(began) + pd.to_timedelta(table[f"{name}_s"], unit="s")
        table[name] = times.dt.strftime("%Y-%m-%d %H:%M")
    return table.sort_values("earliest_s", kind="stable", ignore_index=True)
