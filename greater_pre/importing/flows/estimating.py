"""Mean flows from the drainage area, or from the length of channel upstream."""

import re
from dataclasses import dataclass

import numpy as np

from greater_pre import units
from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, counted, error, listed, quoted, warning
from greater_pre.importing.flows.routing import along_main_branches
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import RiverLayer
from greater_pre.importing.rivers import AREA, Rivers
from greater_pre.importing.units import tidy
from greater_pre.network.geodesy import lengths_m

RUNOFF = units.Kind(
    "a depth per time, or a flow per area", "450 mm/yr", 0, 1, -1, days_per_year=365.25
)
FLOW = units.Kind("a flow", "10 L/s", 0, 3, -1, days_per_year=365.25)
MM_A_YEAR = 1e-3 / (365.25 * units.SECONDS_PER_DAY)
LIKELY_RUNOFF = (MM_A_YEAR, 10_000 * MM_A_YEAR)
LIKELY_LARGEST_M2 = (1e5, 7.1e12)  # up to the Amazon's
LIKELY_FLOW_PER_KM = (1e-5, 2.0)
# Where gauges set the scale, any figure will do to begin with.
SOME_RUNOFF, SOME_FLOW_PER_KM = 450 * MM_A_YEAR, 0.01
FEWEST_TO_JUDGE = 5  # stretches with others above them


@dataclass(frozen=True)
class Rule:
    """The mean flow is `rate` times the area in m2, or times the km of channel upstream."""

    by_area: bool
    rate: float
    stated: str | None  # as the user wrote it; None if only the gauges will tell

    @property
    def basis(self) -> str:
        return "the drainage area" if self.by_area else "the km of channel upstream"


def stated_rule(options: RiverLayer, findings: Findings) -> Rule | None:
    if options.runoff is not None:
        return Rule(
            True, _rate("--runoff", options.runoff, RUNOFF, LIKELY_RUNOFF, findings), options.runoff
        )
    if options.flow_per_km is not None:
        text = re.sub(r"(?i)\s*(/|\bper\b)\s*km\s*$", "", str(options.flow_per_km))
        return Rule(False, _rate("--flow-per-km", text, FLOW, LIKELY_FLOW_PER_KM, findings), text)
    return None


def rule_for_gauges(rivers: Rivers) -> Rule:
    by_area = AREA in rivers.quantities
    return Rule(by_area, SOME_RUNOFF if by_area else SOME_FLOW_PER_KM, None)


def with_sound_areas(rivers: Rivers, file: str, journal: Journal) -> Rivers:
    """With areas that add up: a gap is filled, and no split counts the river above it twice."""
    network, given = rivers.network, rivers.quantities[AREA]
    if not LIKELY_LARGEST_M2[0] <= (most := np.nanmax(given)) <= LIKELY_LARGEST_M2[1]:
        cause, mend = f"The largest drainage area is {most / 1e6:.3g} km2.", "Check --area-unit."
        journal.findings.add(warning("unlikely-value", cause, mend, file=file))
    area, is_missing = np.nan_to_num(given), np.isnan(given)
    largest = np.zeros(network.node_count)
    np.maximum.at(largest, network.to_node, area)
    above = largest[network.from_node]
    is_fed = (above > 0) & ~is_missing & (network.outflow_count[network.from_node] == 1)
    is_whole = (above > 0) & (area >= 0.99 * above)
    claims = network.sum_out_of_nodes(is_whole.astype(float))
    # By area, as below a small brook's split both branches may well gather as much again.
    is_doubled = largest[claims > 1].sum() > 0.5 * largest[network.outflow_count > 1].sum()
    is_own = is_fed.sum() >= FEWEST_TO_JUDGE and np.mean(area[is_fed] < 0.9 * above[is_fed]) > 0.3
    # No river's area falls to 0, except at a split: that is how a DBF says "not known".
    is_zero = (given == 0) & (network.outflow_count[network.from_node] == 1)
    has_zeros = (is_zero & is_fed).any()
    if not (is_own or is_doubled or has_zeros or is_missing.any()):
        return rivers
    if len(network.mouths) > (network.inflow_count[network.from_node] == 0).sum() + FEWEST_TO_JUDGE:
        return rivers  # drawn upstream, which `check` can tell only from the areas as given

    routing = along_main_branches(rivers, _lengths_m(rivers))
    if is_own:
        cause = (
            "The areas often fall downstream, so each is taken for the stretch's own catchment, "
        )
        cause += "and they are added up."
        mend = "If the layer has the whole area upstream, name that column with --area."
        journal.findings.add(warning("area-added-up", cause, mend, file=file))
        journal.remark("rna", "ASSUMED: an area is the stretch's own; they are added up.")
        pieces = np.unique(rivers.origins, return_inverse=True)[1]
        return rivers.having(**{AREA: routing.total(area / np.bincount(pieces)[pieces])})
    if has_zeros:
        is_missing |= is_zero & (routing.total(area, cut=~(is_missing | is_zero)) > 0)
    if len(ids := rivers.ids[is_missing]):
        cause = f"The area of {counted(len(ids), 'stretch')} ({listed(ids, 3)}) is missing, and is "
        cause += "taken to be what drains to it from upstream, or 0 at a source."
        mend = "Fill them in if they matter."
        journal.findings.add(warning("area-assumed", cause, mend, file=file, ids=ids[:100]))
        area = routing.total(area, cut=~is_missing)
    if is_doubled:
        journal.remark(
            "rna", "ASSUMED: at a split, the area above drains by the main branch alone."
        )
        area = routing.total(np.maximum(area - routing.arriving(area), 0))
    return rivers.having(**{AREA: area})


def estimated(rivers: Rivers, rule: Rule) -> Floats:
    if rule.by_area:
        return tidy(rule.rate * rivers.quantities[AREA])
    lengths = _lengths_m(rivers)
    routing = along_main_branches(rivers, lengths)
    return tidy(rule.rate * routing.total(lengths) / 1000)


def _lengths_m(rivers: Rivers) -> Floats:
    given = rivers.quantities["RealLength"]
    lacking = np.isnan(given) | rivers.is_lake
    return np.where(lacking, lengths_m(rivers.lines), given) if lacking.any() else given


def _rate(
    option: str, text: str, kind: units.Kind, likely: tuple[float, float], findings: Findings
) -> float:
    try:
        rate = units.quantity(text, kind)
    except ValueError as fault:
        cause, _, mend = f"{option} {quoted(str(text))} {fault}".partition(". ")
        raise InputError(error("bad-quantity", f"{cause}.", mend)) from None
    mend = f'Write it like "{kind.example}".'
    if not rate:
        raise InputError(
            error("option-out-of-range", f"{option} is 0, so no river would flow.", mend)
        )
    if not likely[0] <= rate <= likely[1]:
        cause = (
            f"{option} {quoted(text)} is {'less' if rate < likely[0] else 'more'} than rivers have."
        )
        findings.add(warning("unlikely-value", cause, f"Check its unit. {mend}"))
    return rate
