"""What every output folder of `exposure` holds beside its tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.exposure_model.study import Study
from greater_pre.findings import Finding
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.scenario.file import TRANSFERS, Scenario
from greater_pre.transport.results import scenario_facts

INPUTS = ("network", "substance", "decay", "storage", "site", *TRANSFERS, "exposure", "output")


def facts_of(scenario: Scenario, study: Study, findings: Iterable[Finding]) -> dict[str, Any]:
    """What made the results, for greater-pre.json."""
    sampler = study.sampler
    return scenario_facts(scenario, findings, INPUTS) | {
        "catchment": study.catchment.description.name,
        "shots": sampler.shots,
        "seed": sampler.seed if sampler.shots else None,
    }


def write_comparison(
    folder: Path, samples: pd.DataFrame | None, sites: pd.DataFrame | None
) -> None:
    if samples is not None and sites is not None:
        write_csv(folder / "comparison.csv", samples)
        write_csv(folder / "sites.csv", sites)
