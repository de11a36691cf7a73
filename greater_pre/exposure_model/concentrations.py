"""The table of stretches, and the figures that sum up the catchment."""

import math
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.exposure_model.engine import kernels
from greater_pre.exposure_model.engine.kernels import END, START, Model
from greater_pre.exposure_model.engine.passes import Downstream, Question
from greater_pre.exposure_model.study import KG_YR, UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance

MEANS = ("c_start_ug_l", "c_internal_ug_l", "c_end_ug_l")


def concentrations(study: Study, substance: Substance) -> tuple[pd.DataFrame, dict[str, Any]]:
    model, weights = study.model(substance), study.pec_weights()
    threshold = math.inf if substance.pnec is None else substance.pnec - substance.background
    question = Question(
        study.sampler, study.percentiles, threshold, np.array(list(weights.values()))
    )
    answer = Downstream(model, question, study.threads)
    stretches = _table(study, substance, answer)
    summary = {
        "substance": substance.name,
        "shots": study.sampler.shots,
        "seed": study.sampler.seed if study.sampler.shots else None,
        # Rounded, or "0.1 ug/L" would show as 0.09999999999999999.
        "pnec_ug_l": substance.pnec and float(f"{substance.pnec * UG_L:.14g}"),
        **_pecs(study, substance, weights, answer),
        **_extent(study, stretches),
        "balance_kg_yr": _balance(study, model, answer),
    }
    if substance.load_factor != 1:
        summary["load_factor"] = substance.load_factor
    if shares := substance.removal.shares:
        used = {"removal": shares.removal, "is_used": bool(substance.removal.modelled)}
        summary["simpletreat"] = shares._asdict() | used
    return stretches, summary


def _table(study: Study, substance: Substance, answer: Downstream) -> pd.DataFrame:
    wet = np.where(study.steady.flow > 0, 1.0, np.nan)  # no water, no concentration
    in_ug_l = UG_L * wet

    def in_river(values: Floats) -> Floats:
        values += substance.background  # in place, as a million-stretch table has many columns
        values *= in_ug_l
        return values

    columns: dict[str, Any] = {"StretchID": study.catchment.stretches.ids.copy()}
    columns |= zip(MEANS, map(in_river, answer.means), strict=True)
    for percentile, values in zip(study.percentiles, answer.percentiles, strict=True):
        columns[f"c_p{percentile:g}_ug_l".replace(".", "_")] = in_river(values)
    if study.sampler.shots > 1:
        columns["c_se_ug_l"] = answer.error * in_ug_l
    if substance.pnec is not None:
        columns["p_exceed"] = answer.exceeding * wet
        columns["risk_quotient"] = columns["c_internal_ug_l"] / (substance.pnec * UG_L)
    columns["load_kg_yr"] = answer.loads[END] * KG_YR
    return pd.DataFrame(columns, copy=False)


def _pecs(
    study: Study, substance: Substance, weights: dict[str, Floats], answer: Downstream
) -> dict[str, Any]:
    means: dict[str, float | None] = dict.fromkeys(weights)
    errors = dict(means)
    for (name, weight), sums in zip(weights.items(), answer.weighted, strict=True):
        if total := weight.sum():
            means[name] = float(study.sampler.mean(sums) / total + substance.background) * UG_L
            errors[name] = float(study.sampler.standard_error(sums) / total) * UG_L
    return {
        "pec_initial_ug_l": means.pop("initial"),
        "pec_catchment_ug_l": means,
        "standard_error_ug_l": errors if study.sampler.shots > 1 else None,
    }


def _extent(study: Study, stretches: pd.DataFrame) -> dict[str, Any]:
    length, internal = study.wet_km, stretches["c_internal_ug_l"].to_numpy()
    above = expected = highest = None
    if "p_exceed" in stretches:
        above = float(length[stretches["risk_quotient"].to_numpy() > 1].sum())
        expected = float(np.nansum(length * stretches["p_exceed"].to_numpy()))
    if not np.isnan(internal).all():
        row = np.nanargmax(internal)
        stretch = int(study.catchment.stretches.ids[row])
        highest = {"stretch": stretch, "c_internal_ug_l": float(internal[row])}
    return {
        "river_km": float(length.sum()),
        "above_pnec_km": above,
        "expected_above_pnec_km": expected,
        "highest": highest,
    }


def _balance(study: Study, model: Model, answer: Downstream) -> dict[str, float]:
    """Each term is counted on its own, so that their agreement says something."""
    loads, plants = answer.loads, len(study.catchment.discharges.ids)
    entering = kernels.effluents(model.sites, model.shots.draws)[0]
    terms = {
        "discharged": entering[:plants],
        "left": loads[END, study.catchment.network.mouths],
        "decayed": loads[START] - loads[END],
    }
    if study.inflows:
        terms["inflow"] = entering[plants:]
    if study.abstracts:
        terms["abstracted"] = np.array(answer.abstracted)
    return {name: float(values.sum()) * KG_YR for name, values in terms.items()}
