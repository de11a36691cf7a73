"""How well predictions agree with samples."""

from typing import Any

import numpy as np
import pandas as pd

from greater_pre.exposure_model.monitoring.results import BELOW

FACTORS = (2, 3, 10)
DETECTED, NO_SOURCE = "detected", "no source upstream"
NON_DETECT, ABOVE_RANGE, CONTRADICTED = "non-detect", "above range", "contradicted"
NOT_COMPARED = "not compared"
ROUNDING = 1 + 1e-9  # a ratio of exactly 2 is within a factor of 2


def agreement(ratios: pd.Series) -> dict[str, Any]:
    """A prediction of zero is a miss. It has no logarithm, so the bias leaves it out."""
    ratios = ratios.dropna()
    logs = np.log(ratios[ratios > 0])
    shares = {
        f"within_factor_{factor}": float(
            (logs.abs() <= np.log(factor * ROUNDING)).sum() / len(ratios)
        )
        if len(ratios)
        else None
        for factor in FACTORS
    }
    return {
        "pairs": len(ratios),
        **shares,
        "bias": float(np.exp(logs.mean())) if len(logs) else None,
        "median_ratio": float(np.exp(logs.median())) if len(logs) else None,
    }


def scores(comparison: pd.DataFrame) -> dict[str, Any]:
    status, percentiles = comparison["status"], comparison["percentile"].dropna()
    compared = comparison[status != NOT_COMPARED]
    below = compared[compared["censored"] == BELOW]
    found = {
        "samples": len(comparison),
        "sites": int(compared["site"].nunique()),
        **agreement(comparison["ratio"]),
        "within_p5_to_p95": float(percentiles.between(5, 95).mean()) if len(percentiles) else None,
        "no_source_upstream": int((status == NO_SOURCE).sum()),
        "non_detects": len(below),
        "non_detects_contradicted": int((below["status"] == CONTRADICTED).sum()),
        "non_detects_with_assumed_limit": int(below["limit_assumed"].sum()),
        "not_compared": len(comparison) - len(compared),
    }
    if found["no_source_upstream"]:
        found["with_source_upstream"] = agreement(comparison["ratio"][status == DETECTED])
    if compared.duplicated(["site", "StretchID", "substance"]).any():
        means = site_means(compared)
        found["site_means"] = agreement(means["predicted_ug_l"] / means["measured_ug_l"])
    if "uncalibrated_ug_l" in comparison:
        untuned = comparison["uncalibrated_ug_l"] / comparison["measured_ug_l"]
        found["uncalibrated"] = agreement(untuned)
    return found


def site_means(compared: pd.DataFrame) -> pd.DataFrame:
    """Where at least half of a site's samples are detections; the others count half their limit."""
    shares = np.where(compared["censored"] == BELOW, 0.5, 1.0)
    values = compared.assign(
        is_detected=compared["measured_ug_l"].notna(),
        measured_ug_l=compared["measured_ug_l"].fillna(shares * compared["limit_ug_l"]),
    )
    columns = ["measured_ug_l", "predicted_ug_l", "is_detected"]
    means = values.groupby(["site", "StretchID", "substance"])[columns].mean()
    return means[means["is_detected"] >= 0.5]
