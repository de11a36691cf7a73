"""Every stretch's mean flow and Q5, from whatever the user has."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from greater_pre.findings import counted, listed, note, warning
from greater_pre.importing.filling import USUAL_Q5_RATIO, fill_mean_flows
from greater_pre.importing.flows.estimating import (
    Rule,
    estimated,
    rule_for_gauges,
    with_sound_areas,
)
from greater_pre.importing.flows.gauge_list import Gauges
from greater_pre.importing.flows.gauging import gauged
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.network.direction import find_reversals


class Flows(NamedTuple):
    rivers: Rivers
    gauge_errors: pd.DataFrame | None
    from_length: bool  # then they only mirror the drawing, and prove nothing about it


def with_sizes(rivers: Rivers) -> Rivers:
    """With flows that at least tell a river from a brook, before the real ones are known."""
    if np.isnan(rivers.quantities["Qmean"]).all():
        return rivers.having(Qmean=estimated(rivers, rule_for_gauges(rivers)))
    return rivers


def without_flows(rivers: Rivers) -> Rivers:
    return rivers.having(Qmean=np.full(len(rivers), np.nan))


def derive_flows(
    rivers: Rivers,
    rule: Rule | None,
    gauges: Gauges | None,
    q5_ratio: float | None,
    file: str,
    journal: Journal,
) -> Flows:
    """A flow column comes first, `rule` fills what that lacks, and the gauges correct both."""
    missing = np.isnan(rivers.quantities["Qmean"])
    if rule is None and missing.all():
        rule = rule_for_gauges(rivers)
    if rule and missing.any():
        rivers = _by_rule(rivers, rule, gauges is not None, file, journal)
    elif rule:
        option = "--runoff" if rule.by_area else "--flow-per-km"
        cause = f"{option} has no effect, as every stretch has a flow."
        journal.findings.add(warning("option-unused", cause, "Leave it out, or --flow.", file=file))
    if q5_ratio is not None and not _needs_ratio(rivers, rule, gauges):
        cause = "--q5-ratio has no effect, as a column or the gauges give every Q5."
        journal.findings.add(note("option-unused", cause, "Leave it out.", file=file))

    rule = rule if missing.all() else None
    from_length = rule is not None and not rule.by_area
    if from_length and not rivers.is_directed:
        _report_reversed(rivers, file, journal)
    if gauges is None:
        return Flows(rivers, None, from_length)
    rivers = fill_mean_flows(rivers, file, journal)
    ratio = USUAL_Q5_RATIO if q5_ratio is None else q5_ratio
    return Flows(*gauged(rivers, gauges, rule, ratio, journal), from_length)


def _by_rule(rivers: Rivers, rule: Rule, has_gauges: bool, file: str, journal: Journal) -> Rivers:
    given = rivers.quantities["Qmean"]
    if rule.by_area:
        rivers = with_sound_areas(rivers, file, journal)
    missing, how = np.isnan(given), f"{rule.basis} x {rule.stated or 'a figure from the gauges'}"
    mean = np.where(missing, estimated(rivers, rule), given)
    journal.assume("rna", "Qmean", how, missing, rivers.ids, mean)
    if not has_gauges:
        share = "The mean flows" if missing.all() else f"{missing.sum():,} missing mean flows"
        cause = f"{share} are not measured, but taken to be {how}."
        cause += " Water that enters from beyond the layer is not counted." * (not rule.by_area)
        journal.findings.add(note("flow-assumed", cause, "Correct them with --gauges.", file=file))
    return rivers.having(Qmean=mean)


def _needs_ratio(rivers: Rivers, rule: Rule | None, gauges: Gauges | None) -> bool:
    if gauges is None or np.isnan(gauges.q5).all():
        return bool(np.isnan(rivers.quantities["Q5"]).any())
    return rule is not None and rule.stated is None and bool(np.isnan(gauges.mean).all())


def _report_reversed(rivers: Rivers, file: str, journal: Journal) -> None:
    """Flows from length rise whichever way a river is drawn, and so hide this from `check`."""
    found = find_reversals(rivers.network, np.full(len(rivers), np.nan))
    if found.rivers:
        ids = rivers.ids[np.concatenate(found.rivers)]
        cause = f"The river of {counted(len(ids), 'stretch')} ({listed(ids, 3)}) looks drawn "
        cause += "upstream: it has far more mouths than sources. Its flows then grow the wrong way."
        mend = "Import it with --turn, or name the layer's topology with --to-id."
        journal.findings.add(warning("network-reversed", cause, mend, file=file, ids=ids[:1000]))
