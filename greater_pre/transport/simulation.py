"""`simulate`: concentrations over time, from a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, counted, listed, note, number, warning
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.from_scenario import load_drainage
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.river import River
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario
from greater_pre.scenario.keys import OutputTable
from greater_pre.transport.carrying import Transport, transport
from greater_pre.transport.long_profile import Paths
from greater_pre.transport.passage_statistics import PassageStatistics
from greater_pre.transport.period import output_times
from greater_pre.transport.results import Simulation, scenario_facts
from greater_pre.transport.scenario_decay import load_decay
from greater_pre.transport.scenario_releases import load_releases
from greater_pre.transport.scenario_storages import load_tanks

MOST_VALUES = 50_000_000  # output steps times locations
MOST_OUTLETS = 50  # of a river with more, only those below a release are reported unasked
UNDER_WAY_SHARE = 0.001


@dataclass(frozen=True)
class Setup:
    """A scenario that has been read and checked, before its hydraulics are worked out."""

    drainage: Drainage
    releases: list[Release]
    decay: Decay
    tanks: dict[int, Tank]
    times_s: Floats

    @classmethod
    def of(cls, scenario: Scenario, findings: Findings) -> "Setup":
        with findings.added_to_errors():
            drainage = load_drainage(scenario, findings)
            times = output_times(scenario, drainage)
            releases = load_releases(scenario, drainage, findings)
            since = max(min(release.start_s for release in releases), 0.0)
            decay = load_decay(scenario, drainage, findings, since_s=since)
            return cls(drainage, releases, decay, load_tanks(scenario, drainage), times)

    @property
    def release_places(self) -> Ints:
        return np.asarray(pd.unique(np.concatenate([each.places for each in self.releases])))

    def hydraulics(self, findings: Findings) -> Hydraulics:
        return self.drainage.hydraulics(self.releases, self.times_s, findings)

    def run(self, hydraulics: Hydraulics, watch: Ints, **options: Any) -> Transport:
        return transport(
            hydraulics,
            self.releases,
            self.decay,
            self.times_s,
            watch=watch,
            tanks=self.tanks,
            stirred_links=self.drainage.has_stirred_pipes,
            **options,
        )


def simulate(scenario: ScenarioSource) -> Simulation:
    """Run a scenario: a TOML file, or a dict of the same shape. Nothing is written."""
    scenario = read_scenario(scenario)
    findings, output = Findings(scenario.findings), scenario.table("output", OutputTable)
    setup = Setup.of(scenario, findings)
    drainage, times, snapshots = setup.drainage, setup.times_s, output.profile_times or []
    watch = _watched(scenario, output, setup)
    ends = drainage.places(output.profile or [], scenario, "output", "profile")
    if max(snapshots, default=0) > times[-1]:
        cause, mend = "A profile time lies after the end of the run.", "Remove it, or run longer."
        raise scenario.fail("bad-value", cause, mend, "output", "profile_times")

    hydraulics = setup.hydraulics(findings)
    result = setup.run(hydraulics, watch, limit=output.limit, snapshots_s=snapshots)
    profile = _profile(setup, hydraulics, result, ends, snapshots, findings)
    _warn(scenario, setup, hydraulics, result, findings)

    names, found = drainage.place_names[watch], tuple(findings)
    at_places, seconds = PassageStatistics.empty(len(watch)), np.diff(times)[:, None]
    at_places.add(times, result.concentration, result.mass_g, result.water_m3, output.limit)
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
        summary=_totals("location", names, at_places, output.limit),
        links=_totals("link", drainage.network.link_ids, result.links, output.limit),
        profile=profile,
        balance=result.balance,
        duration_s=float(times[-1]),
        limit_mg_l=output.limit,
        findings=found,
        _basemap=replace(drainage.basemap, flow_m3_s=result.links.water_m3 / times[-1]),
        _facts=facts,
    )


def _watched(scenario: Scenario, output: OutputTable, setup: Setup) -> Ints:
    drainage, network = setup.drainage, setup.drainage.network
    watch = drainage.outlets
    if output.at:
        watch = pd.unique(drainage.places(output.at, scenario, "output", "at"))
    elif isinstance(drainage, River) and len(watch) > MOST_OUTLETS:
        is_below = network.nodes_below(network.to_node[setup.release_places])
        watch = watch[is_below[network.to_node[watch]]]
    if not len(watch):
        cause, mend = "The network has no outlet.", "Name the places to report, with at."
        raise scenario.fail("missing-key", cause, mend, "output")
    if len(watch) * (steps := len(setup.times_s) - 1) > MOST_VALUES:
        cause = f"{steps:,} steps at {len(watch):,} locations do not fit in memory."
        raise scenario.fail("too-large", cause, "Take a longer step, or fewer locations.", "time")
    return watch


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
    heading: str, names: Any, passage: PassageStatistics, limit: float | None
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            heading: names,
            "peak_mg_l": passage.peak_mg_l,
            "peak_time_s": passage.peak_time_s,
            "emc_mg_l": passage.emc_mg_l,
            "mass_g": passage.mass_g,
            "above_limit_s": np.nan if limit is None else passage.above_limit_s,
        }
    )
