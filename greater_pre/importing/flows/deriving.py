"""Every stretch's mean flow and Q5, from whatever the user has."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from greater_pre.findings import note, warning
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
    given = rivers.quantities["Qmean"]
    missing = np.isnan(given)
    rule = rule_for_gauges(rivers) if rule is None and missing.all() else rule
    if rule and rule.by_area and missing.any():
        rivers = with_sound_areas(rivers, file, journal)
    if rule and missing.any():
        mean = np.where(missing, estimated(rivers, rule), given)
        rivers, how = (
            rivers.having(Qmean=mean),
            f"{rule.basis} x {rule.stated or 'a figure from the gauges'}",
        )
        journal.assume("rna", "Qmean", how, missing, rivers.ids, mean)
        if rule.stated and not gauges:
            share = "The mean flows" if missing.all() else f"{missing.sum():,} missing mean flows"
            cause = f"{share} are not measured, but taken to be {how}."
            cause += " Water that enters from beyond the layer is not counted." * (not rule.by_area)
            journal.findings.add(
                note("flow-assumed", cause, "Correct them with --gauges.", file=file)
            )
    elif rule:
        option = "--runoff" if rule.by_area else "--flow-per-km"
        cause = f"{option} has no effect, as every stretch has a flow."
        journal.findings.add(warning("option-unused", cause, "Leave it out, or --flow.", file=file))
    has_q5 = not np.isnan(rivers.quantities["Q5"]).any() or (
        gauges and not np.isnan(gauges.q5).all()
    )
    if q5_ratio is not None and has_q5 and not (gauges and np.isnan(gauges.mean).all()):
        cause = "--q5-ratio has no effect, as a column or the gauges give every Q5."
        journal.findings.add(note("option-unused", cause, "Leave it out.", file=file))
    from_length = bool(rule and not rule.by_area and missing.all())
    if gauges is None:
        return Flows(rivers, None, from_length)
    rivers, is_scaled = fill_mean_flows(rivers, file, journal), rule is None or bool(rule.stated)
    ratio = USUAL_Q5_RATIO if q5_ratio is None else q5_ratio
    return Flows(*gauged(rivers, gauges, is_scaled, ratio, journal), from_length)
