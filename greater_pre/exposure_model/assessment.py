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
from greater_pre.exposure_model.study import WATER_UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Finding, Findings, counted, note, warning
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
    _check_density(summary, findings)
    ranking, contributions = attribute(study, substance, stretches, findings)
    loads, savings = (ranking[name].to_numpy() for name in ("load_kg_yr", "saved_kg_yr"))
    if study.upgrade < 1 and loads.any() and not savings.any():
        cause = f"No plant removes less of {substance.name} than the upgrade, so none is ranked."
        findings.add(note("unused-key", cause, "Give a higher upgrade under [exposure]."))
    path = study.path
    if path is None:
        first = np.searchsorted(catchment.stretches.ids, ranking["StretchID"].to_numpy()[:1])
        if not len(first):
            first = np.array([inflow.link for inflow in study.inflows], int)
        path = path_down(catchment, int(first[0])) if len(first) else first
    profile = profile_table(study, stretches, path)
    return Assessment(stretches, ranking, contributions, profile, summary, tuple(findings))


def _check_density(summary: dict[str, Any], findings: Findings) -> None:
    highest = summary["highest"] or {}
    for what, value in (
        (f"concentration in stretch {highest.get('stretch')}", highest.get("c_internal_ug_l")),
        ("PNEC", summary["pnec_ug_l"]),
    ):
        if (value or 0) > WATER_UG_L:
            cause = f"The {what} of {summary['substance']} is denser than water."
            findings.add(warning("implausible-value", cause, "Check the inputs and their units."))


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
    write_summary(folder, assessment.summary)


def write_summary(folder: Path, figures: dict[str, Any]) -> None:
    summary = {"format": SUMMARY_FORMAT, **figures}
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
