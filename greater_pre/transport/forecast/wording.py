"""A forecast in words, the same in the terminal and on the page."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from greater_pre.findings import number
from greater_pre.units import SECONDS_PER_DAY

CAUTION = (
    "Act on the earliest arrival, and sooner on a steep river: the likely times can be out by half."
    " Confirm by sampling."
)


def moment(seconds: float, began: datetime | None) -> str:
    """By the clock, or as the time since the spill. It is rounded down, to be early."""
    if np.isnan(seconds):
        return "-"
    if began:
        form = "%a %H:%M" if seconds < 6 * SECONDS_PER_DAY else "%Y-%m-%d %H:%M"
        return (began + timedelta(seconds=seconds)).strftime(form)
    hours, minutes = divmod(int(seconds // 60), 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def forecast_texts(
    intakes: pd.DataFrame, began: datetime | None, limit: float | None
) -> pd.DataFrame:
    """The table of intakes, with headings and cells for reading."""
    rows = []
    for row in intakes.to_dict("records"):
        peak, low, high = (row[f"peak{end}_mg_l"] for end in ("", "_low", "_high"))
        texts = {"Intake": row["intake"], "km": "-", "Earliest": "not downstream"}
        if not np.isnan(row["distance_m"]):
            texts |= {
                "km": number(row["distance_m"] / 1000),
                "Earliest": moment(row["earliest_s"], began),
                "Likely": moment(row["arrival_s"], began),
                "Peak at": moment(row["peak_time_s"], began),
                "Peak mg/L": "no flow" if np.isnan(peak) else number(peak),
                "Likely range": f"{_rough(low)} to {_rough(high)}" if peak > 0 else "-",
            }
            if limit is None:
                texts["Passed by"] = moment(row["end_s"], began)
            elif peak > limit:
                clear = moment(row["below_limit_s"] + 59, began)
                texts["Below limit again"] = "after the run" if clear == "-" else clear
            elif peak >= 0:
                texts["Below limit again"] = "may exceed it" if high > limit else "stays below"
        rows.append(texts)
    return pd.DataFrame(rows).fillna("-")


def _rough(value: float) -> str:
    return number(float(f"{value:.2g}"))
