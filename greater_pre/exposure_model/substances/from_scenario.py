"""The substance of a scenario, and its decay."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.exposure_model.substances.substance import UNNAMED, Fate, Substance, tidy_name
from greater_pre.exposure_model.substances.use import Use
from greater_pre.findings import Findings
from greater_pre.hydraulics.river import River
from greater_pre.processes.decay import rate_of
from greater_pre.processes.uncertain import Uncertain
from greater_pre.scenario import exposure_keys as keys
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import DecayTable
from greater_pre.transport.inputs.plant_removal import check_cut, completed, read_removal
from greater_pre.transport.inputs.scenario_decay import load_decay
from greater_pre.transport.inputs.scenario_storages import load_tanks

FASTEST_RATE = 1e9  # per second, for a half-life of zero


def read_substance(scenario: Scenario, river: River, findings: Findings) -> Substance:
    """The substance that the scenario alone describes."""
    use = Use.of(scenario)
    use.require(scenario)
    substance = read_defaults(scenario, river, findings)
    place = {"file": scenario.file, "line": scenario.line("substance", use.key)}
    findings.add(*use.doubts(substance.name, **place))
    removal = completed(scenario, substance.removal, substance.name, findings)
    return replace(substance, removal=removal)


def read_defaults(scenario: Scenario, river: River, findings: Findings) -> Substance:
    """What the scenario says, for a table of substances to complete."""
    table, use = scenario.table("substance", keys.SubstanceTable), Use.of(scenario)
    removal = read_removal(scenario, table.removal, findings, "substance", "removal")
    fate = _fate(scenario, river, findings)
    check_cut(scenario, findings, use.per_person, "substance", use.key)
    name = tidy_name(table.name) or UNNAMED
    return Substance(
        name, use.per_person, removal, fate, table.pnec, table.background, table.load_factor
    )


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
    check_cut(scenario, findings, value, "decay", key)
    return Fate(**{key: value}, own_rates=own_rates)


def _set_lake_rates(scenario: Scenario, river: River, rates: Floats) -> None:
    for link, tank in load_tanks(scenario, river).items():
        if tank.trend_mg_l or tank.percent_reduction:
            cause = "`exposure` has no trend_concentration or percent_reduction."
            mend = "Give the lake a half_life alone, or use `greater-pre simulate`."
            raise scenario.fail("unsupported-decay", cause, mend, "storage")
        if tank.half_life_s is not None:
            rates[link] = min(rate_of(tank.half_life_s), FASTEST_RATE)
