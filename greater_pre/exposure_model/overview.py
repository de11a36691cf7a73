"""The tables that hold several substances side by side: their summary, and their mixture."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.assessment import Assessment
from greater_pre.findings import (
    Findings,
    listed,
    warning,
)

MOST_MAPPED = 500  # substances with a column of their own; a GeoPackage takes 2,000 columns
SCORES = (
    *("pairs", "within_factor_2", "within_factor_3", "within_factor_10", "bias"),
    *("non_detects", "non_detects_contradicted"),
)
DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # names that Windows refuses


def folders_of(names: Iterable[str]) -> dict[str, str]:
    """For each name a different one that is safe for a folder and for a column."""
    taken: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
        stem = re.sub("[^a-z0-9]+", "_", plain)[:40].strip("_") or "substance"
        spares = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        taken[next(s for s in spares if s not in taken and not DEVICE.fullmatch(s))] = name
    return {name: folder for folder, name in taken.items()}


def summary_table(
    results: Mapping[str, Assessment], scores: Mapping[str, dict[str, Any]]
) -> pd.DataFrame:
    rows = []
    for name, folder in folders_of(results).items():
        figures, ranking = results[name].summary, results[name].ranking
        highest = figures["highest"] or {}
        rows.append(
            {
                "substance": name,
                "folder": folder,
                "pnec_ug_l": figures["pnec_ug_l"],
                "pec_initial_ug_l": figures["pec_initial_ug_l"],
                "pec_catchment_ug_l": figures["pec_catchment_ug_l"]["length"],
                "highest_ug_l": highest.get("c_internal_ug_l"),
                "above_pnec_km": figures["above_pnec_km"],
                "expected_above_pnec_km": figures["expected_above_pnec_km"],
                "discharged_kg_yr": figures["balance_kg_yr"]["discharged"],
                "left_kg_yr": figures["balance_kg_yr"]["left"],
                "highest_stretch": highest.get("stretch"),
                "first_upgrade": ranking["DischargeID"][0] if len(ranking) else None,
            }
        )
    table = pd.DataFrame(rows)
    table = table.astype(dict.fromkeys(table.columns[2:-2], float))
    table.insert(6, "highest_risk_quotient", table["highest_ug_l"] / table["pnec_ug_l"])
    extras = [_extras(each.summary, scores.get(name, {})) for name, each in results.items()]
    table = table.join(pd.DataFrame(extras, dtype=float))
    return table.astype({"highest_stretch": "Int64", "first_upgrade": "Int64"})


def _extras(summary: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, float | None]:
    """The columns that only some runs have."""
    shares = summary.get("simpletreat", {})
    return {
        **{key: summary[key] for key in ["load_factor"] if key in summary},
        **{f"simpletreat_{key}": value for key, value in shares.items() if key != "is_used"},
        **{key: scores[key] for key in SCORES if key in scores},
    }


def mixture_table(
    catchment: Catchment, results: Mapping[str, Assessment], findings: Findings
) -> pd.DataFrame:
    """Concentration addition: the sum of the risk quotients, and the largest among them."""
    ids = catchment.stretches.ids
    total, largest, worst = np.zeros(len(ids)), np.zeros(len(ids)), np.full(len(ids), -1)
    unrated = [name for name, each in results.items() if "risk_quotient" not in each.stretches]
    for number, each in enumerate(results.values()):
        if "risk_quotient" in each.stretches:
            risk = each.stretches["risk_quotient"].to_numpy()
            total += risk
            worst[risk > largest] = number
            largest = np.fmax(largest, risk)
    if unrated:
        cause = f"The sum of risks leaves out {listed(unrated)}, for lack of a PNEC."
        findings.add(warning("no-pnec", cause, "Fill in the column PNEC.", ids=unrated))
    columns = {
        "StretchID": ids,
        "risk_sum": total if len(unrated) < len(results) else np.nan,
        "worst_substance": pd.Categorical.from_codes(worst, list(results)),
    }
    for name, folder in list(folders_of(results).items())[:MOST_MAPPED]:
        columns[f"{folder}_ug_l"] = results[name].stretches["c_internal_ug_l"]
    return pd.DataFrame(columns)
