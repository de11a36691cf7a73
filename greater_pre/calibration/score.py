"""`score`: how well simulated concentrations fit observed ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.calibration.observations import Observations, read_observations
from greater_pre.findings import (
    Finding,
    Findings,
    InputError,
    counted,
    error,
    listed,
    quoted,
    warning,
)
from greater_pre.formats.frames import TableSource
from greater_pre.formats.result import Result
from greater_pre.formats.tables.timeline import usual_step
from greater_pre.formats.tables.writing.csv_out import write_csv

MEASURES = (
    *("nse", "log_nse", "rmse_mg_l", "nrmse_percent", "r2", "br2"),
    *("volume_error_percent", "peak_error_percent"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Score(Result):
    """`table` has a row for each location. A measure that is undefined is NaN."""

    _command = "score"
    _facts = None

    table: pd.DataFrame
    findings: tuple[Finding, ...]
    _pairs: pd.DataFrame  # location, time_s, observed_mg_l and simulated_mg_l

    def _headline(self) -> str:
        return scores_in_words(self.table)

    def _preview(self) -> pd.DataFrame:
        return self.table

    def _write_files(self, folder: Path) -> None:
        write_csv(folder / "scores.csv", self.table)


def score(observed: TableSource, simulated: TableSource, *, start: datetime | None = None) -> Score:
    """Compare simulated with observed concentrations, column by column, at the observed times.

    Parameters
    ----------
    observed : path, DataFrame or Series
        Times, in a column or as the index, and a column for each location. The unit is mg/L unless
        a header gives one.
    simulated : the same, or what `simulate`, `spill` or `fit` returned
    start : datetime, optional
        The date of time 0, needed where one has dates and the other has not.

    Returns
    -------
    Score
        Its `table` has the NSE, the RMSE and other measures for each location.

    Examples
    --------
    >>> result = greater_pre.simulate("demo/spill.toml")
    >>> greater_pre.score("demo/observed.csv", result).table["location"].tolist()
    ['116', '110', '101']
    """
    findings = Findings()
    made = read_observations(simulated, findings, start)
    seen = read_observations(observed, findings, made.timeline.first_in_zone or start)
    if seen.timeline.is_dated and made.timeline.is_dated:
        start = made.timeline.first_in_zone
    times, steps = seen.times_s(start), made.times_s(start)
    rows = seen.rows_in(times, np.append(steps, steps[-1] + usual_step(steps)), findings)
    ours, theirs = _matched(seen, made, findings)
    values = np.where(rows[:, None] >= 0, made.values[:, theirs][rows], np.nan)
    names = [seen.names[at] for at in ours]
    table = score_table(names, times, seen.values[:, ours], values)
    if not table["points"].any():
        cause, mend = "There is no time at which both tables have a value.", "Check the times."
        raise InputError(error("no-overlap", cause, mend, file=seen.file))
    pairs = pair_table(names, times, observed_mg_l=seen.values[:, ours], simulated_mg_l=values)
    return Score(table=table, findings=tuple(findings), _pairs=pairs)


def pair_table(names: Sequence[str], times_s: Floats, **values: Floats) -> pd.DataFrame:
    """A row for each observation, from arrays of time x location."""
    places = {"location": np.repeat(names, len(times_s)), "time_s": np.tile(times_s, len(names))}
    table = pd.DataFrame(places | {name: each.T.ravel() for name, each in values.items()})
    return table.dropna(subset="observed_mg_l").reset_index(drop=True)


def scores_in_words(table: pd.DataFrame) -> str:
    text = f"{counted(table['points'].sum(), 'observation')} at {counted(len(table), 'location')}"
    ends = table["nse"].agg(["min", "max"]).dropna().map("{:.3f}".format).unique()
    return text + f", NSE {' to '.join(ends)}" * bool(len(ends))


def _matched(
    seen: Observations, made: Observations, findings: Findings
) -> tuple[list[int], list[int]]:
    """The columns of the same name; the only ones, where each table has one."""
    if len(seen.names) == len(made.names) == 1:
        ours, theirs = seen.names[0], made.names[0]
        if ours.upper() != theirs.upper() and ours.isdigit() and theirs.isdigit():
            cause = f"Location {ours} is compared with {theirs}, the only one in {made.file}."
            mend = "Name them alike if they are one place."
            findings.add(warning("unknown-location", cause, mend, file=seen.file))
        return [0], [0]
    known = {name.upper(): at for at, name in enumerate(made.names)}
    pairs = {at: known[name.upper()] for at, name in enumerate(seen.names) if name.upper() in known}
    if lone := [quoted(name) for at, name in enumerate(seen.names) if at not in pairs]:
        cause = f"{made.file} has no column {listed(lone)}."
        mend = f"Name the columns after its locations: {listed(made.names)}."
        findings.add((warning if pairs else error)("unknown-location", cause, mend, file=seen.file))
    findings.raise_errors()
    return list(pairs), list(pairs.values())


def score_table(
    names: Sequence[str], times_s: Floats, observed: Floats, simulated: Floats
) -> pd.DataFrame:
    rows = []
    for name, seen, made in zip(names, observed.T, simulated.T, strict=True):
        both = ~np.isnan(seen + made)
        found = measures(times_s[both], seen[both], made[both]) if both.any() else {}
        rows.append({"location": name, "points": int(both.sum()), **found})
    return pd.DataFrame(rows, columns=["location", "points", *MEASURES])


def measures(times_s: Floats, observed: Floats, simulated: Floats) -> dict[str, float]:
    error_rms, positive = rmse(observed, simulated), (observed > 0) & (simulated > 0)
    seen, made = _centred(observed), _centred(simulated)
    r2 = _ratio((seen @ made) ** 2, (seen @ seen) * (made @ made))
    slope = _ratio(observed @ simulated, observed @ observed)  # of the line through the origin
    seconds = np.gradient(times_s) if len(times_s) > 1 else np.ones(1)
    return {
        "nse": nse(observed, simulated),
        "log_nse": nse(np.log(observed[positive]), np.log(simulated[positive])),
        "rmse_mg_l": error_rms,
        "nrmse_percent": 100 * _ratio(error_rms, np.ptp(observed)),
        "r2": r2,
        "br2": r2 / slope if slope > 1 else r2 * slope,
        "volume_error_percent": 100 * (_ratio(simulated @ seconds, observed @ seconds) - 1),
        "peak_error_percent": 100 * (_ratio(simulated.max(), observed.max()) - 1),
    }


def nse(observed: Floats, simulated: Floats) -> float:
    """The Nash-Sutcliffe efficiency: 1 is a perfect fit, 0 no better than the observed mean."""
    return 1 - _ratio(((observed - simulated) ** 2).sum(), (_centred(observed) ** 2).sum())


def rmse(observed: Floats, simulated: Floats) -> float:
    return math.sqrt(((observed - simulated) ** 2).mean())


def _centred(values: Floats) -> Floats:
    """Exactly zero for a constant series, whose mean may be off by rounding."""
    return values - values.mean() if len(values) and np.ptp(values) else np.zeros(len(values))


def _ratio(top: float | Floats, bottom: float | Floats) -> float:
    return float(top / bottom) if bottom else math.nan
