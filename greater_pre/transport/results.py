"""What `simulate` gives, and how it is stored."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.findings import Finding
from greater_pre.formats.basemap import Basemap, write_basemap
from greater_pre.formats.result import Result
from greater_pre.scenario.file import Scenario
from greater_pre.transport.carrying import Balance

INPUTS = ("network", "time", "decay", "storage", "release", "output")


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """The tables have the columns of the files of the same names."""

    _command = "simulate"
    _tables = ("concentration", "flux", "flow", "summary", "links", "profile", "losses")

    concentration: pd.DataFrame = field(repr=False)
    flux: pd.DataFrame = field(repr=False)
    flow: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    links: pd.DataFrame = field(repr=False)
    profile: pd.DataFrame = field(repr=False)
    balance: Balance
    duration_s: float
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    losses: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _basemap: Basemap = field(repr=False)
    _facts: dict[str, Any] = field(repr=False)

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        (folder / "balance.json").write_text(json.dumps(asdict(self.balance), indent=1) + "\n")
        write_basemap(folder, self._basemap)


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
