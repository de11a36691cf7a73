"""Release series in memory, and the files they are written to."""

import os
import re
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arguments import checked
from greater_pre.findings import Finding, counted, listed
from greater_pre.formats.result import Result, time_index
from greater_pre.formats.tables.west import DIGITS, WestSeries, write_west
from greater_pre.formats.tables.writing.csv_out import write_csv, write_tsv
from greater_pre.releases.amounts import COMPONENTS
from greater_pre.releases.grouping import TOTAL, numbered
from greater_pre.releases.patterns.profiles import DAYS_PER_YEAR
from greater_pre.units import SECONDS_PER_DAY

COMPONENT = "component"
MOST_NAME_LENGTH = 60


@dataclass(frozen=True, repr=False)
class Releases(Result):
    """Releases per day, each the mean over the step that starts at `time_d`, the index.

    `series` has a column a group, with a level of columns for each grouping column and a last one
    for the components of load vectors. `units` has the unit of each component, or the one unit.
    `table` is the joined table of sources. `seed` is None if nothing was drawn.
    """

    _command = "releases"

    series: pd.DataFrame
    per_source: pd.DataFrame | None
    table: pd.DataFrame
    units: tuple[str, ...]
    by: tuple[str, ...]
    steps_per_day: int
    seed: int | None
    findings: tuple[Finding, ...]
    inputs: dict[str, Any] = field(default_factory=dict)

    @property
    def years(self) -> int:
        return len(self.series) // (DAYS_PER_YEAR * self.steps_per_day)

    @property
    def total(self) -> pd.DataFrame:
        """The sum of all groups: one column, or one a component."""
        values = self.series.to_numpy().T.reshape(-1, len(self.units), len(self.series)).sum(axis=0)
        names = COMPONENTS if len(self.units) > 1 else [TOTAL]
        return pd.DataFrame(values.T, self.series.index, list(names))

    @property
    def totals(self) -> pd.DataFrame:
        """What each column of `series` releases in each year, a row each."""
        columns = self.series.columns
        sums = self.series.to_numpy().T.reshape(len(columns), self.years, -1).sum(axis=2)
        names = [name or "group" for name in columns.names]
        labels = columns.repeat(self.years).to_frame(index=False).set_axis(names, axis=1)
        units = np.resize([unit.removesuffix("/d") for unit in self.units], len(columns))
        figures = {
            "year": np.tile(np.arange(1, self.years + 1), len(columns)),
            "total": sums.ravel() / self.steps_per_day,
            "unit": units.repeat(self.years),
        }
        frame = pd.concat([labels, pd.DataFrame(figures)], axis=1)
        return frame.set_axis(numbered(frame.columns[::-1])[::-1], axis=1)

    @checked
    def to_timeseries(self, *, start: datetime | None = None) -> pd.DataFrame:
        """`series`, indexed by the time at which each step begins.

        Parameters
        ----------
        start : datetime, optional
            The date of time 0. Without one, times are timedeltas. The patterns' year begins on a
            Monday, whatever day this is.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> releases = greater_pre.discharge_releases("demo", "2 g/yr", steps_per_day=1)
        >>> releases.to_timeseries(start="2024-01-01").index[-1]
        Timestamp('2024-12-29 00:00:00')
        """
        return self.series.set_axis(time_index(self.series.index * SECONDS_PER_DAY, start))

    def _headline(self) -> str:
        span = f"{counted(self.years, 'year')} at {counted(self.steps_per_day, 'step')} a day"
        return f"{self.series.shape[1]:,} series in {listed([*dict.fromkeys(self.units)])}, {span}"

    def _preview(self) -> pd.DataFrame:
        return self.totals

    @checked
    def write(
        self,
        out: str | os.PathLike[str],
        *,
        total: bool = False,
        csv: bool = False,
        force: bool = False,
    ) -> tuple[Finding, ...]:
        """Write the WEST files, totals.csv and working-table.tsv to the folder `out`.

        Parameters
        ----------
        out : path
        total : bool
            Add total.txt.
        csv : bool
            Add a CSV file beside each WEST file.
        force : bool
            Replace files of the same names that another program wrote.

        Returns
        -------
        tuple of Finding
            Notes on files that were there before.

        Examples
        --------
        >>> greater_pre.discharge_releases("demo", "2 g/yr", steps_per_day=1).write("loads")
        ()
        """
        frames = self._grouped()
        if self.per_source is not None:
            frames["per-source"] = self.per_source
        if total:
            frames["total"] = self.total
        facts = {
            "files": [f"{stem}.txt" for stem in frames],
            "steps_per_day": self.steps_per_day,
            "years": self.years,
            "seed": self.seed,
            "inputs": self.inputs,
            "findings": [asdict(found) for found in self.findings],
        }
        return self._store(out, partial(self._write_series, frames, csv), facts, force=force)

    def _write_series(self, frames: dict[str, pd.DataFrame], csv: bool, folder: Path) -> None:
        for stem, frame in frames.items():
            series = self._west(frame)
            write_west(folder / f"{stem}.txt", series)
            if csv:
                write_csv(folder / f"{stem}.csv", _with_units(series))
        totals = self.totals
        totals["total"] = [float(f"{amount:.{DIGITS}g}") for amount in totals["total"]]
        write_csv(folder / "totals.csv", totals)
        write_tsv(folder / "working-table.tsv", self.table)

    def _grouped(self) -> dict[str, pd.DataFrame]:
        """The series by the stem of their file's name."""
        if len(self.by) < 2:
            return {"releases": self.series}
        outer = self.series.columns.get_level_values(0)
        values = outer.unique()
        stems = numbered(re.sub(r"[^\w-]+", "_", value)[:MOST_NAME_LENGTH] for value in values)
        return {
            f"releases-{stem}": self.series.loc[:, outer == value].droplevel(0, axis=1)
            for stem, value in zip(stems, values, strict=True)
        }

    def _west(self, frame: pd.DataFrame) -> WestSeries:
        names = [name if isinstance(name, str) else ".".join(name) for name in frame.columns]
        units = self.units * (len(names) // len(self.units))
        return WestSeries(frame.index.to_numpy(), names, units, frame.to_numpy().T)


def _with_units(series: WestSeries) -> pd.DataFrame:
    names = [f"{name} [{unit}]" for name, unit in zip(series.names, series.units, strict=True)]
    index = pd.Index(series.time_d, name="time_d")
    return pd.DataFrame(series.values.T, index, names, copy=False).reset_index()
