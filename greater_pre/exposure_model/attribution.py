"""Which discharges cause a stretch's concentration, and which of them to upgrade first."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.engine import kernels, passes
from greater_pre.exposure_model.engine.kernels import Model
from greater_pre.exposure_model.engine.passes import Causes
from greater_pre.exposure_model.study import KG_YR, UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Findings, counted, note
from greater_pre.formats.tables import strings

# Tracing every stretch costs the square of a river's length, so unasked it stops at these.
MOST_WORK = 1_000_000_000  # links x shots: a few seconds
MOST_ROWS = 500_000


def attribute(
    study: Study, substance: Substance, stretches: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ranking and the contributions."""
    model, internal = study.model(substance), stretches["c_internal_ug_l"].to_numpy()
    steps, left_out = _affordable(study, internal)
    if study.watched is not None and substance.pnec is not None:
        steps = steps[internal[study.walk.links[steps]] > substance.pnec * UG_L]
    causes = passes.causes(model, steps, study.threads)

    cleared = None
    if substance.pnec is not None:
        excess = internal - substance.pnec * UG_L
        if (excess[left_out] > 0).any():
            cause = "Too many stretches are above the PNEC to give km_below_pnec in the ranking."
            mend = "To get a plant's, try its upgrade with [[site]] and --baseline."
            findings.add(note("ranking-shortened", cause, mend))
        else:
            cleared = _cleared_km(study, causes, excess)
    ranking = _ranking(study, model, cleared)
    if study.watched is not None:
        return ranking, contributions_to(study, substance, study.watched)
    links = np.flatnonzero(study.steady.flow > 0)
    if len(left_out):
        links = study.walk.links[steps]
        cause = f"Contributions are listed only for the highest {counted(len(steps), 'stretch')}."
        findings.add(note("contributions-shortened", cause, "Name others in [output] at."))
    return ranking, _contributions(study, substance, causes, links)


def contributions_to(study: Study, substance: Substance, links: Ints) -> pd.DataFrame:
    links = np.unique(links[study.steady.flow[links] > 0])
    steps = np.flatnonzero(np.isin(study.walk.links, links))
    causes = passes.causes(study.model(substance), steps, study.threads)
    return _contributions(study, substance, causes, links)


def discharge_table(catchment: Catchment) -> pd.DataFrame:
    return pd.DataFrame(_discharge_columns(catchment, np.arange(len(catchment.discharges.ids))))


def _discharge_columns(catchment: Catchment, rows: Ints) -> dict[str, ArrayLike]:
    sites = catchment.discharges
    return {
        "DischargeID": sites.ids[rows],
        "name": strings.take(sites.names, rows).to_pandas().array,
        "StretchID": catchment.stretches.ids[sites.link[rows]],
        "type": sites.types[rows],
        "population": sites.population[rows],
        "x": sites.xy[rows, 0],
        "y": sites.xy[rows, 1],
    }


def _affordable(study: Study, internal: Floats) -> tuple[Ints, Ints]:
    """The steps to trace, highest concentration first, and the links that are left out."""
    walk = study.walk
    steps = np.flatnonzero(study.steady.flow[walk.links] > 0)
    steps = steps[np.argsort(-internal[walk.links[steps]], kind="stable")]
    work = np.cumsum(steps - walk.earliest[steps] + 1.0) * study.sampler.size
    rows = np.cumsum(walk.site_offsets[steps + 1] - walk.site_offsets[walk.earliest[steps]])
    count = max(np.count_nonzero((work <= MOST_WORK) & (rows <= MOST_ROWS)), 1)
    return steps[:count], walk.links[steps[count:]]


def _cleared_km(study: Study, causes: Causes, excess_ug_l: Floats) -> Floats:
    """By site, the river that its upgrade alone brings from above the PNEC to below it."""
    excess = excess_ug_l[causes.links]
    cleared = study.wet_km[causes.links] * ((excess > 0) & (causes.saved * UG_L >= excess))
    return np.bincount(causes.sites, cleared, len(study.walk.sites)).astype(float)


def _ranking(study: Study, model: Model, cleared_km: Floats | None) -> pd.DataFrame:
    length, count = study.wet_km, len(study.catchment.discharges.ids)  # the other sites are inflows
    improvement = passes.savings(model, length, study.threads)[:count] * UG_L
    best = np.argsort(-improvement, kind="stable")
    columns = {"rank": np.arange(1, count + 1), **_discharge_columns(study.catchment, best)}
    loads = kernels.effluents(model.sites, model.shots.draws)[:, best] * KG_YR
    columns["load_kg_yr"], columns["saved_kg_yr"] = loads
    columns["improvement_km_ug_l"] = improvement[best]
    columns["pec_drop_ug_l"] = improvement[best] / (length.sum() or 1.0)
    if cleared_km is not None:
        columns["km_below_pnec"] = cleared_km[best]
    return pd.DataFrame(columns, copy=False)


def _contributions(
    study: Study, substance: Substance, causes: Causes, listed: Ints
) -> pd.DataFrame:
    discharges = study.catchment.discharges
    others = [*(inflow.name for inflow in study.inflows), "background"]
    background = len(study.walk.sites)  # as if it were one more site
    listed = listed if substance.background else listed[:0]
    links = np.concatenate([causes.links, listed])
    sites = np.concatenate([causes.sites, np.full(len(listed), background)])
    added = np.concatenate([causes.added, np.full(len(listed), substance.background)]) * UG_L
    order = np.lexsort((sites, -added, links))
    links, sites, added = links[order], sites[order], added[order]
    names = strings.joined([discharges.names, pa.array(others, discharges.names.type)])
    ids = pd.arrays.IntegerArray(
        np.pad(discharges.ids, (0, len(others)))[sites], sites >= len(discharges.ids)
    )
    return pd.DataFrame(
        {
            "StretchID": study.catchment.stretches.ids[links],
            "rank": np.arange(len(links)) - np.searchsorted(links, links) + 1,
            "DischargeID": ids,
            "name": strings.take(names, sites).to_pandas().array,
            "c_internal_ug_l": added,
            "share": added / np.bincount(links, added)[links],
        },
        copy=False,
    )
