"""What `spill` gives, and how it is stored."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from greater_pre.arguments import checked
from greater_pre.findings import Finding
from greater_pre.formats.basemap import Basemap, write_basemap
from greater_pre.formats.display import Mapped
from greater_pre.formats.result import Result, by_time
from greater_pre.transport.forecast.request import SCENARIO_NAME, as_saved_in
from greater_pre.transport.results import highest_peak, link_layers

if TYPE_CHECKING:
    from greater_pre.formats.gis.layers_out import Features


@dataclass(frozen=True, kw_only=True, repr=False)
class Spill(Result, Mapped):
    """The tables have the columns of the files of the same names.

    `scenario` is the text of a scenario file, from which `simulate` gives the same curves.
    """

    _command = "spill"
    _tables = ("intakes", "concentration", "links", "cloud")

    description: str
    intakes: pd.DataFrame
    concentration: pd.DataFrame
    links: pd.DataFrame
    cloud: pd.DataFrame
    scenario: str
    time: datetime | None
    duration_s: float
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _basemap: Basemap
    _facts: dict[str, Any]

    @checked
    def to_timeseries(self, *, start: datetime | None = None) -> pd.DataFrame:
        """The concentration in mg/L at each intake, indexed by time.

        Parameters
        ----------
        start : datetime, optional
            By default the `time` of the spill; without one, times are timedeltas.

        Returns
        -------
        pandas.DataFrame
            A column for each intake, labelled as in `intakes`.

        Examples
        --------
        >>> forecast = greater_pre.spill("demo", 117, "20 kg", time="2026-03-04 14:30")
        >>> forecast.to_timeseries().index[0]
        Timestamp('2026-03-04 14:30:00')
        """
        return by_time(self.concentration, self.intakes["intake"], start or self.time)

    def _headline(self) -> str:
        return self.description.removesuffix(".") + highest_peak(self.intakes, "intake")

    def _preview(self) -> pd.DataFrame:
        return self.intakes

    def _layers(self) -> "dict[str, Features]":
        return link_layers(self._basemap, self.links)

    def _as_stored(self, out: Path) -> Self:
        return replace(self, scenario=as_saved_in(out, self.scenario))

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        (folder / SCENARIO_NAME).write_text(self.scenario, encoding="utf-8")
        write_basemap(folder, self._basemap)
