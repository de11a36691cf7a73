"""The [[site]] tables: what is different at single discharges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.catchment.model import PLANT_TYPES, Catchment, Discharges
from greater_pre.findings import Finding, Findings, InputError, counted, listed, quoted, warning
from greater_pre.hydraulics.river import positions_of
from greater_pre.processes.uncertain import Uncertain
from greater_pre.scenario.exposure_keys import SiteTable
from greater_pre.scenario.file import Scenario
from greater_pre.transport.inputs.plant_removal import EVERY_TYPE, Removal, check_cut


@dataclass(frozen=True)
class Override:
    """What is different at some of the discharges. `sites` are their rows."""

    sites: Ints
    consumption: Uncertain | None
    removal: Uncertain | None
    treated: float | None
    extra: float | None


def read_overrides(
    scenario: Scenario, catchment: Catchment, findings: Findings
) -> tuple[Override, ...]:
    overrides = []
    for number, table in enumerate(scenario.tables("site", SiteTable)):
        sites = _sites(scenario, catchment, table.id, number)
        check_cut(scenario, findings, table.consumption, "site", number, "consumption")
        check_cut(scenario, findings, table.removal, "site", number, "removal")
        overrides.append(
            Override(sites, table.consumption, table.removal, table.treated, table.extra)
        )
    return tuple(overrides)


def treated_shares(discharges: Discharges, overrides: Sequence[Override]) -> Floats:
    treated = discharges.treated.astype(float)
    for override in overrides:
        if override.treated is not None:
            treated[override.sites] = override.treated
    return treated


def removals_by_site(
    removal: Removal, discharges: Discharges, overrides: Sequence[Override]
) -> list[tuple[str, Ints, Uncertain]]:
    """Each value with a name and its discharges. A later one replaces an earlier."""
    types = discharges.types
    of_types = [
        (f"removal {kind}", np.flatnonzero((types == kind) | (kind == EVERY_TYPE)), value)
        for kind in (EVERY_TYPE, *PLANT_TYPES)
        if (value := removal.by_type.get(kind))
    ]
    return of_types + [
        (f"removal {discharges.ids[each.sites].min()}", each.sites, each.removal)
        for each in overrides
        if each.removal
    ]


def taking_the_types(discharges: Discharges, overrides: Sequence[Override]) -> Flags:
    """The discharges that treat sewage and have no removal of their own."""
    taking = treated_shares(discharges, overrides) > 0
    for override in overrides:
        taking[override.sites] &= override.removal is None
    return taking


def missing_removals(
    removal: Removal, discharges: Discharges, taking: Flags
) -> Iterator[tuple[str, str]]:
    """Each plant type in use that has no removal, and a sentence that says so."""
    for kind, name in PLANT_TYPES.items():
        ids = discharges.ids[taking & (discharges.types == kind)]
        if len(ids) and not {kind, EVERY_TYPE} & set(removal.by_type):
            sites = f"{counted(len(ids), 'discharge')} ({listed(ids, 5)})"
            yield kind, f"There is no removal for {kind} ({name}), the type of {sites}."


def doubt_filters(removal: Removal, discharges: Discharges, taking: Flags) -> Iterator[Finding]:
    ids = discharges.ids[taking & (discharges.types == "TF")]
    if len(ids) and ("TF" if "TF" in removal.by_type else EVERY_TYPE) in removal.modelled:
        cause = (
            f"SimpleTreat knows no trickling filter, so discharge {listed(ids, 5)} "
            "is taken to remove as much as activated sludge."
        )
        mend = 'Give a value, like removal = { AS = "simpletreat", PS = "simpletreat", TF = 0.5 }.'
        yield warning("filter-as-sludge", cause, mend, ids=ids[:100])


def idle_overrides(
    scenario: Scenario, discharges: Discharges, overrides: Sequence[Override]
) -> Iterator[Finding]:
    """A warning for each key of a [[site]] that changes nothing at one of its discharges."""
    is_empty, is_untreated = discharges.population == 0, treated_shares(discharges, overrides) == 0
    is_clean = is_empty.copy()
    for override in overrides:
        is_clean[override.sites] &= not override.extra
    use_extra = 'For a load that does not go by head, give extra, like extra = "500 kg/yr".'
    reasons = [
        ("consumption", is_empty, "has no population", use_extra),
        ("removal", is_untreated, "treats nothing", "To give it a plant, add treated = 1."),
        ("removal", is_clean & ~is_untreated, "has no population and no extra", use_extra),
        ("treated", is_clean, "has no population and no extra", use_extra),
    ]
    is_replaced = {key: np.zeros(len(is_empty), bool) for key, *_ in reasons}
    reasons += [
        (key, flags, "stands in a later [[site]] too", "Give it once.")
        for key, flags in is_replaced.items()
    ]
    for number, override in reversed(list(enumerate(overrides))):
        given = [key for key, value in vars(override).items() if value is not None][1:]
        if not given:
            mend = "Add consumption, removal, treated or extra."
            yield scenario.warning("unused-key", "[[site]] changes nothing.", mend, "site", number)
        for key, is_idle, why, mend in reasons:
            ids = discharges.ids[override.sites[is_idle[override.sites]]].tolist()
            if key in given and ids:
                cause = f"Discharge {listed(ids)} {why}, so its {key} has no effect."
                found = scenario.warning("unused-key", cause, mend, "site", number, key)
                yield replace(found, ids=tuple(ids))
        for key in set(given) & set(is_replaced):
            is_replaced[key][override.sites] = True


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
