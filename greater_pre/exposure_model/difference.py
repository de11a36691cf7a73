"""What a scenario changes, against a baseline."""

from typing import Any

import numpy as np
import pandas as pd

from greater_pre.findings import Findings, InputError, counted, error, warning

Outcome = tuple[pd.DataFrame, dict[str, Any]]  # the stretches and the summary
NO_CHANGE = 1e-9  # a relative difference that is only rounding


def compare(new: Outcome, old: Outcome, km: pd.Series, findings: Findings) -> Outcome:
    """A row for each of the new stretches, which are matched by ID, and the change in summary."""
    now, ids = new[0], new[0]["StretchID"]
    before = old[0].set_index("StretchID").reindex(ids).reset_index()
    _check_overlap(ids, old[0]["StretchID"], findings)

    baseline = before["c_internal_ug_l"]
    change = now["c_internal_ug_l"] - baseline
    change = change.mask(change.abs() <= NO_CHANGE * baseline, 0.0)
    table = pd.DataFrame(
        {
            "StretchID": ids,
            "baseline_ug_l": baseline,
            "c_internal_ug_l": now["c_internal_ug_l"],
            "change_ug_l": change,
            "change_percent": (100 * change / baseline.where(baseline > 0)).mask(change == 0, 0.0),
        }
    )
    summary = {
        "baseline": old[1],
        "lower_km": float(km[change < 0].sum()),
        "higher_km": float(km[change > 0].sum()),
        "newly_below_pnec_km": None,
        "newly_above_pnec_km": None,
    }
    if "p_exceed" in now and "p_exceed" in before:
        table["p_exceed_change"] = now["p_exceed"] - before["p_exceed"]
        risk, earlier_risk = now["risk_quotient"], before["risk_quotient"]
        summary["newly_below_pnec_km"] = float(km[(earlier_risk > 1) & (risk <= 1)].sum())
        summary["newly_above_pnec_km"] = float(km[(earlier_risk <= 1) & (risk > 1)].sum())
    return table, summary


def _check_overlap(ids: pd.Series, baseline_ids: pd.Series, findings: Findings) -> None:
    unmatched = np.setxor1d(ids, baseline_ids, assume_unique=True)
    mend = "Name the same catchment in both, or one with the same stretch IDs."
    if len(unmatched) == len(ids) + len(baseline_ids):
        cause = "The scenario and its baseline have no stretch in common."
        raise InputError(error("different-catchments", cause, mend))
    if len(unmatched):
        cause = f"Only one of the two scenarios has {counted(len(unmatched), 'stretch')}."
        findings.add(warning("different-catchments", cause, mend, ids=unmatched[:100]))
