"""Which discharges cause a stretch's concentration, and which of them to upgrade first."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.engine import kernels, passes
from greater_pre.exposure_model.engine.passes import Causes
from greater_pre.exposure_model.study import KG_YR, UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Findings, counted, note
from greater_pre.formats.tables import strings

# Tracing every stretch costs the square of a river's length, so unasked it stops at these.
MOST_WORK = 1_000_000_000  # links x shots: a few seconds
MOST_ROWS = 500_000

LaterTable = Callable[[], pd.DataFrame]  # worked out at the first call


def attribute(
    study: Study, substance: Substance, internal: Floats, findings: Findings
) -> tuple[Callable[[], Ints], LaterTable, LaterTable]:
    """The plants by rank, the ranking and the contributions. `findings` is told at once."""
    steps, left_out = _affordable(study, internal)
    excess = None if substance.pnec is None else internal - substance.pnec * UG_L
    if study.watched is not None and excess is not None:
        steps = steps[excess[study.walk.links[steps]] > 0]
    if excess is not None and (excess[left_out] > 0).any():
        cause = "Too many stretches are above the PNEC to give km_below_pnec in the ranking."
        mend = "To get a plant's, try its upgrade with [[site]] and --baseline."
        findings.add(note("ranking-shortened", cause, mend))
        excess = None
    if study.watched is None and len(left_out):
        cause = f"Contributions are listed only for the highest {counted(len(steps), 'stretch')}."
        findings.add(note("contributions-shortened", cause, "Name others in [output] at."))

    model = study.model(substance)
    effluents = kernels.effluents(model.sites, model.shots.draws)
    loads, saved = effluents[:, : len(study.catchment.discharges.ids)] * KG_YR  # then come inflows
    if study.upgrade < 1 and loads.any() and not saved.any():
        cause = f"No plant removes less of {substance.name} than the upgrade, so none is ranked."
        findings.add(note("unused-key", cause, "Give a higher upgrade under [exposure]."))

    @cache
    def causes() -> Causes:
        return passes.causes(model, steps, study.threads)

    @cache
    def improvement() -> Floats:
        return passes.savings(model, study.wet_km, study.threads)[: len(loads)] * UG_L

    def best() -> Ints:
        return np.argsort(-improvement(), kind="stable")

    @cache
    def ranking() -> pd.DataFrame:
        figures = {"load_kg_yr": loads, "saved_kg_yr": saved, "improvement_km_ug_l": improvement()}
        figures["pec_drop_ug_l"] = improvement() / (study.wet_km.sum() or 1.0)
        if excess is not None:
            figures["km_below_pnec"] = _cleared_km(study, causes(), excess)
        return _ranking(study.catchment, best(), figures)

    @cache
    def contributions() -> pd.DataFrame:
        if study.watched is not None:
            return contributions_to(study, substance, study.watched)
        links = study.walk.links[steps] if len(left_out) else np.flatnonzero(study.steady.flow > 0)
        return _contributions(study, substance, causes(), links)

    return best, ranking, contributions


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


def _ranking(catchment: Catchment, best: Ints, figures: dict[str, Floats]) -> pd.DataFrame:
    columns = {"rank": np.arange(1, len(best) + 1), **_discharge_columns(catchment, best)}
    columns |= {name: values[best] for name, values in figures.items()}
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
