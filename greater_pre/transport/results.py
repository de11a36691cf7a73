"""What `simulate` gives, and how it is stored."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from greater_pre.arguments import checked
from greater_pre.findings import Finding, counted, number
from greater_pre.formats.basemap import Basemap, write_basemap
from greater_pre.formats.display import Mapped, chosen
from greater_pre.formats.result import Result, by_time
from greater_pre.scenario.file import Scenario
from greater_pre.transport.carrying import Balance
from greater_pre.values import duration_text

if TYPE_CHECKING:
    from greater_pre.formats.gis.layers_out import Features

INPUTS = ("network", "time", "decay", "storage", "release", "output")


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Result, Mapped):
    """The tables have the columns of the files of the same names."""

    _command = "simulate"
    _tables = ("concentration", "flux", "flow", "summary", "links", "profile", "losses")

    concentration: pd.DataFrame
    flux: pd.DataFrame
    flow: pd.DataFrame
    summary: pd.DataFrame
    links: pd.DataFrame
    profile: pd.DataFrame
    balance: Balance
    duration_s: float
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    losses: pd.DataFrame = field(default_factory=pd.DataFrame)
    _basemap: Basemap
    _facts: dict[str, Any]
    _start: datetime | None = None

    @checked
    def to_timeseries(
        self, quantity: str = "concentration", *, start: datetime | None = None
    ) -> pd.DataFrame:
        """A series indexed by the time at which each step begins.

        Parameters
        ----------
        quantity : {"concentration", "flux", "flow"}
            In mg/L, g/s and m3/s.
        start : datetime, optional
            The date of time 0. By default that of a SWMM model; without one, times are timedeltas.

        Returns
        -------
        pandas.DataFrame
            A column for each location, labelled as in `summary`.

        Examples
        --------
        >>> result = greater_pre.simulate("demo/spill.toml")
        >>> result.to_timeseries().resample("1h").mean().columns.tolist()
        [116, 110, 101]
        """
        series = {"concentration": self.concentration, "flux": self.flux, "flow": self.flow}
        table = chosen(series, quantity, "series")
        return by_time(table, self.summary["location"], start or self._start)

    def _headline(self) -> str:
        span = f"{counted(len(self.summary), 'location')} over {duration_text(self.duration_s)}"
        return span + highest_peak(self.summary, "location")

    def _preview(self) -> pd.DataFrame:
        return self.summary

    def _layers(self) -> "dict[str, Features]":
        return link_layers(self._basemap, self.links)

    def _crs(self) -> str | None:
        return "EPSG:4326" if self._basemap.unit == "degree" else None

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        (folder / "balance.json").write_text(json.dumps(asdict(self.balance), indent=1) + "\n")
        write_basemap(folder, self._basemap)


def highest_peak(table: pd.DataFrame, label: str, word: str = "at") -> str:
    """The end of a headline."""
    if not (table["peak_mg_l"] > 0).any():
        return ""
    row = table["peak_mg_l"].idxmax()
    return f", highest peak {number(table['peak_mg_l'][row])} mg/L {word} {table[label][row]}"


def link_layers(basemap: Basemap, links: pd.DataFrame) -> "dict[str, Features]":
    """A link that is not drawn has no geometry."""
    import shapely

    from greater_pre.formats.gis.layers_out import Features

    network = basemap.network
    if network.lines is None:
        return {}
    lines = network.lines.take(pd.Index(network.link_ids).get_indexer(links["link"]))
    drawn = np.flatnonzero(np.isfinite(lines.starts + lines.ends).all(axis=1))
    shapes = np.full(len(lines), None)
    shapes[drawn] = shapely.from_wkb(Features(lines.take(drawn), {}).encoded()[0])
    return {"links": Features(shapes, links)} if len(drawn) else {}


def scenario_facts(
    scenario: Scenario, findings: Iterable[Finding], used: Iterable[str] = INPUTS
) -> dict[str, Any]:
    """What a result's record says of its origin. `used` names the tables that bear on it."""
    inputs = {name: scenario.data[name] for name in used if scenario.has(name)}
    return {
        "scenario": Path(scenario.file).name,
        "scenario_text": scenario.text,
        "inputs": json.loads(json.dumps(inputs, default=str)),  # TOML has dates
        "findings": [asdict(found) for found in findings],
    }
