"""Releases that pass through a plant on their way to the river."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, listed
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.river import River, positions_of
from greater_pre.scenario.exposure_keys import SubstanceTable
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.keys import ReleaseTable
from greater_pre.transport.inputs import site_overrides
from greater_pre.transport.inputs.plant_removal import completed, read_removal


def passing_shares(
    scenario: Scenario,
    number: int,
    table: ReleaseTable,
    drainage: Drainage,
    findings: Findings,
    columns: Sequence[str] = (),
) -> Floats:
    """What the plants leave of a release: a share for each of its `columns`, or one for all."""
    place = ("release", number, "removal")
    if table.removal is None or table.removal is False:
        substance = scenario.data.get("substance")
        is_given = isinstance(substance, dict) and "removal" in substance
        if table.removal is None and is_given and table.at is None and columns:
            cause = "The release is taken as effluent: no plant removes any of it."
            mend = "For the removal of [substance], add removal = true; or say removal = false."
            found = scenario.warning("not-treated", cause, mend, *place)
            findings.add(replace(found, severity="note"))
        return np.ones(1)
    if not isinstance(drainage, River) or table.land_use is not None:
        cause = "Only a release at a discharge of a catchment can pass through a plant."
        raise scenario.fail("no-plant", cause, "Leave out removal, and lower the load.", *place)

    discharges = drainage.catchment.discharges
    sites = _discharges(scenario, table, drainage, columns, place)
    substance = scenario.table("substance", SubstanceTable)
    written, at = table.removal, place
    if written is True:
        written, at = substance.removal, ("substance", "removal")  # type: ignore[assignment]
    removal = read_removal(scenario, written, findings, *at)
    removal = completed(scenario, removal, substance.name or "the substance", findings)
    overrides = site_overrides.read_overrides(scenario, drainage.catchment, findings)

    taking = site_overrides.taking_the_types(discharges, overrides)
    taking &= np.isin(np.arange(len(taking)), sites)
    for kind, cause in site_overrides.missing_removals(removal, discharges, taking):
        mend = f"Add it to [{at[0]}], like removal = {{ {kind} = 0.9 }}; write 0 for none."
        findings.add(scenario.error("missing-removal", cause, mend, *at))
    findings.raise_errors()
    findings.add(*site_overrides.doubt_filters(removal, discharges, taking))
    if any(each.consumption or each.extra for each in overrides):
        cause = "The consumption and extra of a [[site]] are not used: the release gives the loads."
        findings.add(scenario.warning("unused-key", cause, "Put them into the release.", "site"))

    removed, spread = np.zeros((2, len(taking)))
    for _, rows, value in site_overrides.removals_by_site(removal, discharges, overrides):
        removed[rows], spread[rows] = value.centre, value.sd
    treated = site_overrides.treated_shares(discharges, overrides)
    if (treated * spread)[sites].any():
        cause = "The release takes the mean of the removal's distribution, and not its spread."
        found = scenario.warning("spread-unused", cause, "To draw from it, use exposure.", *place)
        findings.add(replace(found, severity="note"))
    if not treated[sites].any():
        cause = f"Discharge {listed(discharges.ids[sites])} treats nothing, so none is removed."
        mend = "To give it a plant, add a [[site]] with treated = 1."
        findings.add(scenario.warning("unused-key", cause, mend, *place))
    shares: Floats = (1 - treated * removed)[sites]
    return shares


def _discharges(
    scenario: Scenario,
    table: ReleaseTable,
    river: River,
    columns: Sequence[str],
    place: tuple[Key, ...],
) -> Ints:
    discharges = river.catchment.discharges
    named = positions_of(columns, discharges.ids)
    if table.at is None:
        return named
    there = np.flatnonzero(discharges.link == river.find([table.at])[0])
    if len(there) > 1 and np.isin(named, there).any():
        return named
    if len(there) != 1:
        has = f"the discharges {listed(discharges.ids[there])}" if len(there) else "no discharge"
        cause = f"Stretch {table.at} has {has}, so the release has no plant of its own."
        mend = "Give a stretch with one discharge, or a file whose columns are discharges' IDs."
        raise scenario.fail("no-plant", cause, mend, *place)
    return there
