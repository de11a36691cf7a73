"""One substance in one study: its tables, and their files."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.exposure_model.attribution import attribute
from greater_pre.exposure_model.concentrations import concentrations
from greater_pre.exposure_model.long_profile import path_down, profile_table
from greater_pre.exposure_model.study import WATER_UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Finding, Findings, counted, warning
from greater_pre.formats.tables.writing.csv_out import write_csv

SUMMARY_FORMAT = 1
DOUBTFUL_ERROR = 0.1  # of the mean
# These take longer than the concentrations, and a loop over scenarios seldom reads them.
ON_DEMAND = ("ranking", "contributions", "profile")
COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


@dataclass(frozen=True, repr=False)
class Assessment:
    """The tables are those of the CSV files with the same names.

    Those in `ON_DEMAND` may be given as functions, which are called when the table is read.
    """

    stretches: pd.DataFrame
    ranking: pd.DataFrame
    contributions: pd.DataFrame
    profile: pd.DataFrame
    summary: dict[str, Any]
    findings: tuple[Finding, ...]

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> object:
            value = super().__getattribute__(name)
            return value() if name in ON_DEMAND and callable(value) else value

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in vars(self)}


def assess(study: Study, substance: Substance) -> Assessment:
    """With every table worked out, as is a worker's task."""
    return replace(assess_on_demand(study, substance))


def assess_on_demand(study: Study, substance: Substance) -> Assessment:
    findings = Findings()
    stretches, summary = concentrations(study, substance)
    _check_precision(stretches, summary, findings)
    _check_density(summary, findings)
    own = stretches.copy(deep=not COPIES_ON_WRITE)  # the caller may edit theirs in the meantime
    internal = own["c_internal_ug_l"].to_numpy()
    best, ranking, contributions = attribute(study, substance, internal, findings)
    profile = cache(lambda: profile_table(study, own, _profile_path(study, best)))
    later: Any = ranking, contributions, profile
    return Assessment(stretches, later[0], later[1], later[2], summary, tuple(findings))


def _profile_path(study: Study, best: Callable[[], Ints]) -> Ints:
    if study.path is not None:
        return study.path
    first = study.catchment.discharges.link[best()[:1]]
    if not len(first):
        first = np.array([inflow.link for inflow in study.inflows], int)
    return path_down(study.catchment, int(first[0])) if len(first) else first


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
