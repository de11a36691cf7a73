"""What `simulate` gives, and how it is stored."""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from greater_pre.findings import Finding, Findings
from greater_pre.formats.basemap import Basemap, write_basemap
from greater_pre.formats.record import staged_results
from greater_pre.formats.tables.csv_out import write_csv
from greater_pre.scenario.file import Scenario
from greater_pre.transport.carrying import Balance

INPUTS = ("network", "time", "decay", "storage", "release", "output")
TABLES = ("concentration", "flux", "flow", "summary", "links", "profile")


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The tables are DataFrames, with the columns of the files of the same names."""

    concentration: Any = field(repr=False)
    flux: Any = field(repr=False)
    flow: Any = field(repr=False)
    summary: Any
    links: Any = field(repr=False)
    profile: Any = field(repr=False)
    balance: Balance
    duration_s: float
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _basemap: Basemap = field(repr=False)
    _facts: dict[str, Any] = field(repr=False)

    def write(self, out: str | os.PathLike[str], *, force: bool = False) -> tuple[Finding, ...]:
        """Store the tables in the folder `out`. Returns notes on files that were there before."""
        notes = Findings()
        with staged_results(Path(out), "simulate", self._facts, findings=notes, force=force) as new:
            for name in TABLES:
                write_csv(new / f"{name}.csv", getattr(self, name))
            (new / "balance.json").write_text(json.dumps(asdict(self.balance), indent=1) + "\n")
            write_basemap(new, self._basemap)
        return tuple(notes)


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
