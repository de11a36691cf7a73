"""What `spill` gives, and how it is stored."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.findings import Finding
from greater_pre.formats.basemap import Basemap, write_basemap
from greater_pre.formats.result import Result
from greater_pre.transport.forecast.request import SCENARIO_NAME


@dataclass(frozen=True, kw_only=True)
class Spill(Result):
    """The tables have the columns of the files of the same names.

    `scenario` is the text of a scenario file, from which `simulate` gives the same curves.
    """

    _command = "spill"
    _tables = ("intakes", "concentration", "links", "cloud")

    description: str
    intakes: pd.DataFrame
    concentration: pd.DataFrame = field(repr=False)
    links: pd.DataFrame = field(repr=False)
    cloud: pd.DataFrame = field(repr=False)
    scenario: str = field(repr=False)
    time: datetime | None
    duration_s: float
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _basemap: Basemap = field(repr=False)
    _facts: dict[str, Any] = field(repr=False)

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        (folder / SCENARIO_NAME).write_text(self.scenario, encoding="utf-8")
        write_basemap(folder, self._basemap)
