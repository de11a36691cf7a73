"""`simulate`: concentrations over time, from a scenario."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, counted, listed, note, number, warning
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.river import River
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario
from greater_pre.scenario.keys import OutputTable
from greater_pre.transport.carrying import Transport
from greater_pre.transport.dispersion.doubts import warn_of_untested
from greater_pre.transport.idle_keys import idle_keys
from greater_pre.transport.inputs.locations import Locations, load_locations
from greater_pre.transport.long_profile import Paths
from greater_pre.transport.passage_statistics import PassageStatistics
from greater_pre.transport.peak_warnings import warn_of_dense_peaks, warn_of_peaks
from greater_pre.transport.preparation import Setup
from greater_pre.transport.results import Simulation, scenario_facts
from greater_pre.transport.travel_times import fastest_crossing_s, soonest_s
from greater_pre.transport.water_account import account_findings, losses_table

UNDER_WAY_SHARE = 0.001


def simulate(scenario: ScenarioSource) -> Simulation:
    """Carry releases through a river or a sewer, and give concentrations over time.

    Parameters
    ----------
    scenario : path or dict
        A TOML file, or a dict of the same shape. In a dict a time may be a timedelta, `catchment`
        a loaded catchment, and a `file` a DataFrame or generated releases.

    Returns
    -------
    Simulation
        It has `summary` by location; `concentration`, `flux` and `flow` by step; `links`,
        `profile`, `losses`, `balance` and `findings`. Nothing is written until its `write`.

    Examples
    --------
    >>> from datetime import timedelta
    >>> result = greater_pre.simulate({
    ...     "network": {"catchment": greater_pre.load_demo()},
    ...     "time": {"duration": timedelta(days=1), "step": timedelta(minutes=5)},
    ...     "release": [{"at": 117, "load": "1 g/s", "duration": timedelta(hours=1)}],
    ... })
    >>> round(result.balance.released_g)
    3600
    """
    scenario = read_scenario(scenario)
    findings = Findings(scenario.findings)
    return simulation_of(scenario, Setup.of(scenario, findings), findings)


def simulation_of(scenario: Scenario, setup: Setup, findings: Findings) -> Simulation:
    drainage, times, output = setup.drainage, setup.times_s, scenario.table("output", OutputTable)
    snapshots = output.profile_times or []
    watch = load_locations(scenario, drainage, setup.release_places, len(times) - 1)
    ends = drainage.places(output.profile or [], scenario, "output", "profile")
    if max(snapshots, default=0) > times[-1]:
        cause, mend = "A profile time lies after the end of the run.", "Remove it, or run longer."
        raise scenario.fail("bad-value", cause, mend, "output", "profile_times")

    hydraulics = setup.hydraulics(findings)
    check_setup(scenario, setup, hydraulics, watch, findings)
    result = setup.run(
        hydraulics, watch.places, along=watch.along, limit=output.limit, snapshots_s=snapshots
    )
    profile = _profile(setup, hydraulics, result, ends, snapshots, findings)
    _warn(scenario, setup, hydraulics, result, findings)
    findings.add(*account_findings(hydraulics, result, watch.places))

    names, found = watch.names, tuple(findings)
    at_places, seconds = PassageStatistics.empty(len(names)), np.diff(times)[:, None]
    at_places.add(times, result.concentration, result.mass_g, result.water_m3, output.limit)
    summary = _totals("location", names, at_places, output.limit, times[-1])
    links = _totals("link", drainage.network.link_ids, result.links, output.limit, times[-1])
    if isinstance(drainage, River):
        crossing = fastest_crossing_s(drainage, np.asarray(hydraulics.flow_m3_s[0], float))
        for table, at in ((summary, watch), (links, Locations.at(drainage, np.arange(len(links))))):
            first = soonest_s(
                drainage, crossing, setup.releases, at.places, at.along, since_start=True
            )
            table["earliest_s"] = np.fmin(
                np.where(first < np.inf, first, np.nan), table["arrival_s"]
            )
    facts = scenario_facts(scenario, found) | {
        "network": drainage.kind,
        "limit_mg_l": output.limit,
        "duration_s": times[-1],
        "releases": [{"at": name} for name in drainage.place_names[setup.release_places].tolist()],
        "locations": names.tolist(),
    }
    return Simulation(
        concentration=series_table(times, names, result.concentration),
        flux=series_table(times, names, result.mass_g / seconds),
        flow=series_table(times, names, result.water_m3 / seconds),
        summary=summary,
        links=links,
        profile=profile,
        balance=result.balance,
        losses=losses_table(hydraulics, result),
        duration_s=float(times[-1]),
        limit_mg_l=output.limit,
        findings=found,
        _basemap=replace(drainage.basemap, flow_m3_s=result.links.water_m3 / times[-1]),
        _facts=facts,
        _start=drainage.start,
    )


def check_setup(
    scenario: Scenario, setup: Setup, hydraulics: Hydraulics, watch: Locations, findings: Findings
) -> None:
    """The warnings that do not wait for the run."""
    drainage, releases = setup.drainage, setup.releases
    warn_of_peaks(scenario, drainage, releases, watch, setup.times_s[1], findings)
    is_reached = np.ones(len(drainage.place_names), bool)  # a sewer's flows may turn
    if isinstance(drainage, River):
        flow = np.asarray(hydraulics.flow_m3_s[0], float)
        warn_of_untested(scenario, drainage, flow, releases, watch, findings)
        is_reached = soonest_s(drainage, flow, releases, np.arange(len(flow))) < np.inf
        is_missed = np.isinf(soonest_s(drainage, flow, releases, watch.places, watch.along))
        output = scenario.table("output", OutputTable)
        if (
            (output.at or output.intakes)
            and is_reached.any()
            and len(ids := watch.names[is_missed])
        ):
            cause = f"No release reaches {listed(ids)}: it is not downstream of any."
            mend, line = "Check the place, and which way the river runs.", scenario.line("output")
            findings.add(
                warning("not-downstream", cause, mend, file=scenario.file, line=line, ids=ids)
            )
    findings.add(*idle_keys(scenario, setup, is_reached))


def _profile(
    setup: Setup,
    hydraulics: Hydraulics,
    result: Transport,
    ends: Ints,
    snapshots_s: Sequence[float],
    findings: Findings,
) -> pd.DataFrame:
    paths, links = Paths(setup.drainage, hydraulics), result.links
    start = int(ends[0]) if len(ends) else paths.farthest(setup.release_places)
    # The mass shows the way; where none came, the water does.
    carried = links.mass_g + 1e-30 * links.water_m3
    path = paths.main(start, int(ends[1]) if len(ends) > 1 else None, carried)
    if path is None:
        names = setup.drainage.place_names
        goal = names[ends[1]] if len(ends) > 1 else "an outlet"
        cause = f"No water runs from {names[start]} to {goal}, so the profile is empty."
        findings.add(warning("no-path", cause, "Give profile = [from, to] under [output]."))
    return paths.table(np.empty(0, int) if path is None else path, result, snapshots_s)


def _warn(
    scenario: Scenario, setup: Setup, hydraulics: Hydraulics, result: Transport, findings: Findings
) -> None:
    balance, end = result.balance, setup.times_s[-1]
    warn_of_dense_peaks(setup.drainage, result.links.peak_mg_l, findings)
    if idle := sum(release.mass_g(end) == 0 for release in setup.releases):
        cause = f"Nothing comes from {counted(idle, 'release')} before the run ends."
        mend = "Check the load, the start and the duration."
        findings.add(warning("nothing-released", cause, mend, file=scenario.file))
    if (stored := balance.stored_g) > UNDER_WAY_SHARE * balance.released_g:
        share = stored / balance.released_g
        cause = f"{share:.1%} of the mass ({number(stored)} g) is still under way at the end."
        mend = "To see it arrive, lengthen the duration under [time]."
        findings.add(warning("mass-under-way", cause, mend, file=scenario.file))
    if not setup.decay.rates.any() and not scenario.has("decay") and not setup.tanks:
        cause = "There is no [decay], so nothing decays."
        findings.add(note("no-decay", cause, file=scenario.file))
    is_dry = (hydraulics.flow_m3_s[0] == 0) & (result.links.mass_g > 1e-12 * balance.released_g)
    if hydraulics.is_river and len(dry := hydraulics.network.link_ids[is_dry]):
        cause = f"The load passes stretch {listed(dry)} without flow, at once and undecayed."
        mend = "Concentrations there are left empty. Give them a flow if they have one."
        findings.add(warning("zero-flow", cause, mend, ids=dry[:100]))


def series_table(times_s: Floats, names: ArrayLike, values: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(values, columns=np.asarray(names, str), copy=False)
    frame.insert(0, "time_s", times_s[:-1], allow_duplicates=True)
    return frame


def _totals(
    heading: str, names: ArrayLike, passage: PassageStatistics, limit: float | None, end_s: float
) -> pd.DataFrame:
    is_wet, has_ended = passage.peak_mg_l > 0, passage.end_s < end_s - 1e-5
    return pd.DataFrame(
        {
            heading: names,
            "peak_mg_l": passage.peak_mg_l,
            "peak_time_s": passage.peak_time_s,
            "emc_mg_l": passage.emc_mg_l,
            "mass_g": passage.mass_g,
            "above_limit_s": np.nan if limit is None else passage.above_limit_s,
            "arrival_s": np.where(is_wet, passage.arrival_s, np.nan),
            "end_s": np.where(is_wet & has_ended, passage.end_s, np.nan),
        }
    )
