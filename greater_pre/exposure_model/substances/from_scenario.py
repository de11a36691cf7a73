"""The substance of a scenario, its decay, and what differs at single sites."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import PLANT_TYPES, Catchment
from greater_pre.exposure_model import keys
from greater_pre.exposure_model.engine.sampling import Uncertain
from greater_pre.exposure_model.study import Study
from greater_pre.exposure_model.substances.substance import (
    EVERY_TYPE,
    Fate,
    Override,
    Substance,
    tidy_name,
    treated_shares,
)
from greater_pre.findings import Finding, Findings, InputError, counted, listed, quoted
from greater_pre.hydraulics.river import River, positions_of
from greater_pre.processes.decay import rate_of
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.keys import DecayTable
from greater_pre.transport.scenario_decay import load_decay
from greater_pre.transport.scenario_storages import load_tanks

NOTABLE_CUT = 0.05
FASTEST_RATE = 1e9  # per second, for a half-life of zero


def read_substance(scenario: Scenario, river: River, findings: Findings) -> Substance:
    """Without a consumption it is zero, since a table of substances may bring their own."""
    table = scenario.table("substance", keys.SubstanceTable)
    removal, fate = _removals(scenario, table.removal), _fate(scenario, river, findings)
    consumption = table.consumption or Uncertain(0.0)
    _check_cut(scenario, findings, consumption, "substance", "consumption")
    for value in removal.values():
        _check_cut(scenario, findings, value, "substance", "removal")
    name = tidy_name(table.name) or "the substance"
    return Substance(name, consumption, removal, fate, table.pnec, table.background)


def require_consumption(scenario: Scenario) -> None:
    if scenario.table("substance", keys.SubstanceTable).consumption is None:
        mend = 'Add what one person uses, like consumption = "0.5 g/yr".'
        raise scenario.fail("missing-key", "[substance] has no consumption.", mend, "substance")


def missing_removals(study: Study, substance: Substance) -> Iterator[tuple[str, str]]:
    """Each plant type in use that has no removal, and a sentence that says so."""
    discharges = study.catchment.discharges
    needing = treated_shares(discharges, study.overrides) > 0
    for override in study.overrides:
        needing[override.sites] &= override.removal is None
    for kind, name in PLANT_TYPES.items():
        ids = discharges.ids[needing & (discharges.types == kind)]
        if len(ids) and not {kind, EVERY_TYPE} & set(substance.removal):
            sites = f"{counted(len(ids), 'discharge')} ({listed(ids, 5)})"
            yield kind, f"There is no removal for {kind} ({name}), the type of {sites}."


def _removals(scenario: Scenario, written: Any) -> dict[str, Uncertain]:
    place = ("substance", "removal")
    if written is None:
        return {}
    if not isinstance(written, Mapping) or {"distribution", "mean", "min"} & set(written):
        return {EVERY_TYPE: scenario.validate(keys.Removal, written, *place)}
    removals: dict[str, Uncertain] = {}
    for key, value in written.items():
        kind = str(key).upper()
        if kind not in PLANT_TYPES or kind in removals:
            fault = "is given twice" if kind in removals else "is not a plant type"
            types = ", ".join(f"{code} ({name})" for code, name in PLANT_TYPES.items())
            cause, mend = f"{quoted(str(key))} {fault}.", f"The types are {types}."
            raise scenario.fail("unknown-key", cause, mend, *place, key)
        removals[kind] = scenario.validate(keys.Removal, value, *place, key)
    return removals


def _fate(scenario: Scenario, river: River, findings: Findings) -> Fate:
    decay = load_decay(scenario, river, findings)
    if decay.order != 1 or not decay.is_steady:
        cause = "`exposure` needs first-order decay at a rate that does not change with time."
        mend = "Give rate or half_life alone, or use `greater-pre simulate`."
        raise scenario.fail("unsupported-decay", cause, mend, "decay")
    count = river.network.link_count
    rates = np.full(count, np.nan) if decay.shares is None else decay.link_rates(count)
    _set_lake_rates(scenario, river, rates)
    own_rates = None if np.isnan(rates).all() else rates

    table = scenario.table("decay", DecayTable)
    key, kind = (
        ("half_life", keys.UncertainTime) if table.half_life else ("rate", keys.UncertainRate)
    )
    written = scenario.data.get("decay", {}).get(key)
    if not isinstance(written, Mapping) or "distribution" not in written:
        return Fate(Uncertain(float(decay.rates[0, 0])), None, own_rates)
    value = scenario.validate(kind, written, "decay", key)
    _check_cut(scenario, findings, value, "decay", key)
    return Fate(**{key: value}, own_rates=own_rates)


def _set_lake_rates(scenario: Scenario, river: River, rates: Floats) -> None:
    for link, tank in load_tanks(scenario, river).items():
        if tank.trend_mg_l or tank.percent_reduction:
            cause = "`exposure` has no trend_concentration or percent_reduction."
            mend = "Give the lake a half_life alone, or use `greater-pre simulate`."
            raise scenario.fail("unsupported-decay", cause, mend, "storage")
        if tank.half_life_s is not None:
            rates[link] = min(rate_of(tank.half_life_s), FASTEST_RATE)


def read_overrides(
    scenario: Scenario, catchment: Catchment, findings: Findings
) -> tuple[Override, ...]:
    overrides, treated = [], catchment.discharges.treated.astype(float)
    for number, table in enumerate(scenario.tables("site", keys.SiteTable)):
        sites = _sites(scenario, catchment, table.id, number)
        if table.treated is not None:
            treated[sites] = table.treated
        if table.removal and len(idle := catchment.discharges.ids[sites[treated[sites] == 0]]):
            cause = f"Discharge {listed(idle)} treats nothing, so its removal has no effect."
            mend = "To give it a plant, add treated = 1."
            found = scenario.warning("unused-key", cause, mend, "site", number, "removal")
            findings.add(replace(found, ids=tuple(idle.tolist())))
        _check_cut(scenario, findings, table.consumption, "site", number, "consumption")
        _check_cut(scenario, findings, table.removal, "site", number, "removal")
        overrides.append(
            Override(sites, table.consumption, table.removal, table.treated, table.extra)
        )
    return tuple(overrides)


def _sites(scenario: Scenario, catchment: Catchment, names: list[str], number: int) -> Ints:
    sites = positions_of(names, catchment.discharges.ids)
    if unknown := [name for name, site in zip(names, sites, strict=True) if site < 0]:
        raise InputError(*(_unknown_site(scenario, catchment, n, number) for n in unknown[:20]))
    return np.unique(sites)


def _unknown_site(scenario: Scenario, catchment: Catchment, name: str, number: int) -> Finding:
    sites, mend = catchment.discharges, "Give an ID from the first column of the .dsd file."
    names = [(known or "").casefold() for known in sites.names.to_pylist()]
    near = get_close_matches(name.casefold()[:100], names, n=1)
    on_stretch = sites.ids[sites.link == positions_of([name], catchment.stretches.ids)[0]]
    if len(on_stretch):
        mend = f"If you mean the one on stretch {name}, give its ID: {listed(on_stretch)}."
    elif near and not name.isdecimal():
        row = names.index(near[0])
        mend = f"If you mean {quoted(sites.names[row].as_py())}, give its ID: {sites.ids[row]}."
    cause = f"The catchment has no discharge {quoted(name)}."
    return scenario.error("unknown-site", cause, mend, "site", number, "id")


def _check_cut(
    scenario: Scenario, findings: Findings, value: Uncertain | None, *place: Key
) -> None:
    if value and value.share_cut_off > NOTABLE_CUT:
        bounds = "outside 0 to 1" if value.high == 1 else "below zero"
        cause = (
            f"{value.share_cut_off:.0%} of the distribution of {place[-1]} lies {bounds} "
            "and is not drawn, which moves its mean."
        )
        mend = "Give a smaller sd, or another distribution."
        findings.add(scenario.warning("distribution-cut", cause, mend, *place))
