"""What dispersion cannot compute, and where its equations have not been tested."""

from collections.abc import Mapping, Sequence

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import Findings, listed, number, warning
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.river import River
from greater_pre.processes import jobson
from greater_pre.processes.decay import Decay
from greater_pre.processes.dispersion import Coefficient, Jobson
from greater_pre.processes.tank import Tank
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import NetworkTable
from greater_pre.transport.inputs.locations import Locations
from greater_pre.transport.travel_times import likely_crossing_s, longest_s, soonest_s

LEAST_PECLET = 10
CODE = "outside-tested-range"


def refuse_nonlinear(
    scenario: Scenario, drainage: Drainage, decay: Decay, tanks: Mapping[int, Tank]
) -> None:
    """Curves are added up, which holds only if a gram fares the same whenever it is released."""
    if not isinstance(drainage, River) or drainage.dispersion is None:
        return
    ruled = tanks.values()
    cases = (
        (decay.order != 1, f"decay of order {decay.order:g}", "decay", "order"),
        (decay.ageing_per_s, "a rate that falls with age (f)", "decay", "f"),
        (len(decay.rates) > 1, "rates that change over time", "decay", "file"),
        (any(tank.trend_mg_l for tank in ruled), "a trend_concentration", "storage", 0),
        (any(tank.percent_reduction for tank in ruled), "a percent_reduction", "storage", 0),
    )
    for applies, what, *keys in cases:
        if applies:
            cause = f"Dispersion cannot be computed together with {what}."
            mend = 'Give a steady rate or half_life, or dispersion = "none" for plug flow.'
            raise scenario.fail("not-with-dispersion", cause, mend, *keys)


def warn_of_untested(
    scenario: Scenario,
    river: River,
    flow_m3_s: Floats,
    releases: Sequence[Release],
    locations: Locations,
    findings: Findings,
) -> None:
    """For the stretches between the releases and the locations."""
    network, law, stretches = river.network, river.dispersion, river.catchment.stretches
    uses_velocity = scenario.table("network", NetworkTable).velocity == "jobson"
    if law is None and not uses_velocity:
        return
    crossing, at = likely_crossing_s(river, flow_m3_s), (locations.places, locations.along)
    is_used = network.links_above(locations.places)
    is_used[locations.places] = True
    is_used &= np.isfinite(soonest_s(river, crossing, releases, np.arange(len(crossing))))
    is_used &= crossing > 0
    soonest = soonest_s(river, crossing, releases, *at)

    def warn(cause: str, mend: str, ids: Sequence[int | str]) -> None:
        place = {"file": scenario.file, "line": scenario.line("network", "dispersion")}
        if len(ids):
            findings.add(warning(CODE, cause.format(listed(ids, 4)), mend, ids=ids[:100], **place))

    if isinstance(law, Jobson) or uses_velocity:
        tested, mend = "Jobson's equations were tested", "Expect larger errors there."
        ratio, ids = jobson.flow_ratio(flow_m3_s, stretches.q_mean), network.link_ids
        for values, (low, high), unit in (
            (flow_m3_s, jobson.TESTED_FLOWS_M3_S, "m3/s"),
            (ratio, jobson.TESTED_FLOW_RATIOS, "times the mean flow"),
        ):
            cause = f"{tested} at {number(low)} to {number(high)} {unit}, unlike stretch {{}}."
            warn(cause, mend, ids[is_used & _outside(values, low, high)].tolist())
        low, high = jobson.TESTED_TRAVEL_S
        is_odd = (soonest < low) & ~stretches.is_lake[locations.places]
        is_odd |= longest_s(river, crossing, releases, *at) > high
        cause = (
            f"{tested} on {low / 60:g} min to {high / 86_400:g} d of travel, unlike that to {{}}."
        )
        mend = "Close to a release the river is not yet mixed, and a bank may see far more."
        warn(cause, mend, locations.names[is_odd].tolist())
    if isinstance(law, Coefficient):
        velocity = np.divide(river.length_m, crossing, out=np.ones(len(crossing)), where=is_used)
        spread = law.factor**2 * crossing * law.spread_per_s(velocity, velocity)
        is_odd = 2 * soonest**2 < LEAST_PECLET * soonest_s(river, spread, releases, *at)
        cause = (
            f"On the way to {{}} dispersion outweighs the flow: u x / D is below {LEAST_PECLET}."
        )
        mend = "The curve is doubtful so near a release, or in so slow a stream. Check D."
        warn(cause, mend, locations.names[is_odd].tolist())


def _outside(values: Floats, low: float, high: float) -> Flags:
    return (values < low) | (values > high)
