"""One substance in one study: its tables, and their files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.exposure_model.attribution import attribute
from greater_pre.exposure_model.concentrations import concentrations
from greater_pre.exposure_model.long_profile import path_down, profile_table
from greater_pre.exposure_model.study import Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Finding, Findings, counted, warning
from greater_pre.formats.tables.csv_out import write_csv

SUMMARY_FORMAT = 1
DOUBTFUL_ERROR = 0.1  # of the mean


@dataclass(frozen=True, repr=False)
class Assessment:
    """The tables are those of the CSV files with the same names."""

    stretches: pd.DataFrame
    ranking: pd.DataFrame
    contributions: pd.DataFrame
    profile: pd.DataFrame
    summary: dict[str, Any]
    findings: tuple[Finding, ...]


def assess(study: Study, substance: Substance) -> Assessment:
    catchment, findings = study.catchment, Findings()
    stretches, summary = concentrations(study, substance)
    _check_precision(stretches, summary, findings)
    ranking, contributions = attribute(study, substance, stretches, findings)
    path = study.path
    if path is None:
        first = np.searchsorted(catchment.stretches.ids, ranking["StretchID"][:1])
        path = path_down(catchment, int(first[0])) if len(first) else first
    profile = profile_table(catchment, stretches, path)
    return Assessment(stretches, ranking, contributions, profile, summary, tuple(findings))


def _check_precision(stretches: pd.DataFrame, summary: dict[str, Any], findings: Findings) -> None:
    if "c_se_ug_l" not in stretches:
        return
    internal = stretches["c_internal_ug_l"]
    # What has all but decayed is always imprecise, and matters to nobody.
    matters = internal > 0.01 * (summary["pnec_ug_l"] or internal.max())
    ids = stretches["StretchID"][matters & (stretches["c_se_ug_l"] > DOUBTFUL_ERROR * internal)]
    if len(ids):
        cause = (
            f"The mean of {summary['substance']} in {counted(len(ids), 'stretch')} "
            f"has a standard error above {DOUBTFUL_ERROR:.0%}."
        )
        mend = "Take more shots, or go by the percentiles, which rare droughts do not sway."
        findings.add(warning("imprecise-mean", cause, mend, ids=ids[:100]))


def write_tables(folder: Path, assessment: Assessment) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("stretches", "ranking", "contributions", "profile"):
        write_csv(folder / f"{name}.csv", getattr(assessment, name))
    summary = {"format": SUMMARY_FORMAT, **assessment.summary}
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
