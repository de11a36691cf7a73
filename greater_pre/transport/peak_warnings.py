"""Warnings of peaks that cannot be right: hidden by the step, unspread, or denser than water."""

from collections.abc import Sequence

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, listed, number, warning
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.river import River
from greater_pre.processes import jobson
from greater_pre.processes.dispersion import Dispersion, Jobson, Paths
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import NetworkTable
from greater_pre.transport.inputs.locations import Locations
from greater_pre.transport.travel_times import likely_crossing_s, longest_s, soonest_s

WATER_MG_L = 1e6
KEPT_PEAK = 0.9  # a step that may show less of a peak than this is too long
SPREAD_PER_DEVIATION = 2.0  # about how long a cloud would take to pass at its peak
NOTABLE_WATER = 0.1  # of the river's flow
MOST_CHECKED = 20  # of the shortest releases; each costs a pass over the network
TIME_UNITS = {"d": 2 * 86_400, "h": 3600, "min": 60, "s": 0}  # and from how many seconds on


def written_time(seconds: float) -> str:
    unit = next(unit for unit, least in TIME_UNITS.items() if seconds >= least)
    return f"{number(seconds / {'d': 86_400, 'h': 3600, 'min': 60, 's': 1}[unit])} {unit}"


def warn_of_peaks(
    scenario: Scenario,
    drainage: Drainage,
    releases: Sequence[Release],
    locations: Locations,
    step_s: float,
    findings: Findings,
) -> None:
    """What can be told before the run."""
    releases = [release for release in releases if release.load_g_s.any()]
    for release in releases:
        _warn_of_density(scenario, release, findings)
    for release in releases:
        if _warn_of_step(scenario, drainage, release, locations, step_s, findings):
            break
    table = scenario.table("network", NetworkTable)
    if not isinstance(drainage, River):
        return
    for release in sorted(releases, key=_length_s)[:MOST_CHECKED]:
        if drainage.dispersion:
            found = _lasting_water(scenario, drainage, drainage.dispersion, release, locations)
        elif "dispersion" not in table.model_fields_set:
            found = _unspread(scenario, drainage, release, locations)
        else:
            return
        if found:
            findings.add(found)
            return


def warn_of_dense_peaks(drainage: Drainage, link_peaks_mg_l: Floats, findings: Findings) -> None:
    ids = drainage.network.link_ids[link_peaks_mg_l > WATER_MG_L]
    if len(ids) and not any(found.code == "denser-than-water" for found in findings):
        peak = number(np.nanmax(link_peaks_mg_l) / WATER_MG_L)
        cause = f"The peak is denser than water, up to {peak} kg/L, in {listed(ids, 4)}."
        mend = (
            "Check the amount and its unit. Give the release a flow, if it brings its own volume."
        )
        findings.add(warning("denser-than-water", cause, mend, ids=ids[:100]))


def cloud_width_s(river: River, law: Dispersion, travel_s: Floats, links: Ints) -> Floats:
    """Roughly: as if the whole way were like the last stretch."""
    stretches, flow = river.catchment.stretches, river.flow_m3_s[links]
    crossing = river.travel_times_s(river.flow_m3_s)[links]
    velocity = np.divide(
        river.length_m[links], crossing, out=np.ones(len(flow)), where=crossing > 0
    )
    spread = travel_s * law.spread_per_s(jobson.flow_ratio(flow, stretches.q_mean[links]), velocity)
    curves = law.curves(Paths(travel_s, spread, *np.zeros((3, len(flow)))))
    return SPREAD_PER_DEVIATION * curves.deviation_s


def _total_load(release: Release) -> Floats:
    columns = release.load_g_s.shape[1]
    return np.asarray(release.load_g_s @ release.shares.reshape(columns, -1).sum(axis=1))


def _length_s(release: Release) -> float:
    """How long it would last at its highest load."""
    load = _total_load(release)
    return float(load @ np.diff(release.times_s) / load.max())


def _warn_of_density(scenario: Scenario, release: Release, findings: Findings) -> None:
    is_wet = release.flow_m3_s[:, 0] > 0
    strongest = (release.load_g_s[is_wet] / release.flow_m3_s[is_wet]).max(initial=0)
    if strongest > WATER_MG_L:
        cause = (
            f"A release holds {number(strongest / WATER_MG_L)} kg/L, which is denser than water."
        )
        mend = "Check the amount, the flow and their units."
        findings.add(warning("denser-than-water", cause, mend, file=scenario.file))


def _warn_of_step(
    scenario: Scenario,
    drainage: Drainage,
    release: Release,
    locations: Locations,
    step_s: float,
    findings: Findings,
) -> bool:
    times, load = release.times_s, _total_load(release)
    if len(load) == 1:  # it may straddle two steps
        length, is_hidden = times[1] - times[0], times[1] - times[0] < 2 * KEPT_PEAK * step_s
    else:
        length, gone = np.diff(times).max(), np.append(0, np.cumsum(load * np.diff(times)))
        best = (np.interp(times + step_s, times, gone) - gone).max()
        is_hidden = best < KEPT_PEAK * step_s * load.max()
    enough = length / 2
    if is_hidden and isinstance(drainage, River) and drainage.dispersion:
        crossing = likely_crossing_s(drainage, drainage.flow_m3_s)
        travel = soonest_s(drainage, crossing, [release], locations.places, locations.along)
        is_spread = np.isfinite(travel) & ~drainage.catchment.stretches.is_lake[locations.places]
        links = locations.places[is_spread]
        widths = cloud_width_s(drainage, drainage.dispersion, travel[is_spread], links)
        enough = max(enough, widths.min(initial=np.inf) / 3)
    if not is_hidden or step_s <= enough:
        return False
    what = "the release" if len(load) == 1 else "the rows of a release's series"
    how = "longer than" if step_s > length else "over half as long as"
    cause = (
        f"The step of {written_time(step_s)} is {how} {what} ({written_time(length)}). "
        "Results are means over a step, so the peak may be much higher, and above a limit."
    )
    mend = f"Take a step of {written_time(enough)} or less under [time]."
    line = scenario.line("time", "step")
    findings.add(warning("coarse-step", cause, mend, file=scenario.file, line=line))
    return True


def _widths_s(river: River, law: Dispersion, release: Release, locations: Locations) -> Floats:
    """Of a sudden release at each location; next to nothing where it does not come."""
    crossing = likely_crossing_s(river, river.flow_m3_s)
    travel = longest_s(river, crossing, [release], locations.places, locations.along).clip(0)
    return cloud_width_s(river, law, travel, locations.places)


def _unspread(
    scenario: Scenario, river: River, release: Release, locations: Locations
) -> Finding | None:
    widths, length = _widths_s(river, Jobson(1.0), release, locations), _length_s(release)
    if length >= widths.max():
        return None
    cause = (
        f"A release of {written_time(length)} stays that short in plug flow, but a river would "
        f"spread it over about {written_time(widths.max())} on the way to "
        f"{locations.names[widths.argmax()]}. So the peak is too high, and too brief."
    )
    mend = 'Add dispersion = "jobson" under [network], or "none" to keep plug flow.'
    return scenario.warning("no-dispersion", cause, mend, "network")


def _lasting_water(
    scenario: Scenario, river: River, law: Dispersion, release: Release, locations: Locations
) -> Finding | None:
    """The flow is steady, so a release's water dilutes all of a cloud that outlasts it."""
    if not (water := release.flow_m3_s.max()):
        return None
    flow, length = river.flow_m3_s[locations.places], _length_s(release)
    is_diluted = (water > NOTABLE_WATER * flow) & (flow > 0)
    names = locations.names[is_diluted & (_widths_s(river, law, release, locations) > length)]
    if not len(names):
        return None
    cause = (
        f"A release's {number(water)} m3/s is added to the river for the whole run, though the "
        f"cloud at {listed(names, 4)} outlasts its {written_time(length)}. So the peak may be low."
    )
    mend = "For a cautious peak, give its mass or its load without a flow."
    return warning("lasting-water", cause, mend, file=scenario.file, ids=names[:100])
