"""Where the sweep of a SWMM model cannot be trusted: small errors in the flows would matter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import ARRIVED, TRACE, Outcomes, Reliability, Status
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease
from greater_pre.hazard.sweep.sewer.reaches import Reach
from greater_pre.hazard.sweep.sewer.routing import NOTICED_FLOW_M3_S
from greater_pre.transport.carrying import Transport

TOLERANCE = 1.1  # peaks, or masses, within this ratio are alike
BRIEF_PEAK_S, BRIEF_RELEASE_S = 420.0, 900.0  # the routing blurs a front over some minutes
FRONT_S = 600.0
RIPPLE = 1.05
NOTABLE = 0.1  # as a share of the release's water, or of the mass that reaches the outlet
MOST_MISFIT = 0.24  # of the water that has passed a link, between our routing and SWMM's
# An error in the mass that floods, leaves elsewhere or stays behind is one in the rest too.
MOST_LOST, MOST_ELSEWHERE, MOST_HELD = 7.0, 1.0, 1.0  # as multiples of the rest
NEARLY = 0.1  # of a sill's height: with water so close below it, an overflow might have run
RIVAL = 1.03


def reliability_flags(
    outcome: Outcomes,
    result: Transport,
    reach: Reach,
    increase: FlowIncrease,
    experiment: Experiment,
) -> Reliability:
    is_passed = result.links.mass_g > NOTABLE * result.links.mass_g.max(initial=0.0)
    if increase.sewer.is_leaky[reach.links][is_passed].any():
        return Reliability.SEEPAGE_OR_INLET
    if outcome["status"] != Status.OK:
        return Reliability.END_OF_RUN if outcome["is_under_way"] else Reliability.OVERFLOW
    if outcome["outlet"] < 0:
        return Reliability(0)
    case = _Case(outcome, result, reach, increase, experiment.start_s)
    is_brief = experiment.duration_s < BRIEF_RELEASE_S or case.peaks_briefly()
    is_brief = is_brief or case.meets_a_rising_flow()
    sewer = increase.sewer
    reasons = {
        Reliability.END_OF_RUN: case.is_still_rising() or case.is_held_back(),
        Reliability.OVERFLOW: case.is_a_remainder() or case.nearly_spills(),
        Reliability.PUMP_OR_CONTROL: case.is_pumped() or case.is_pulsing(),
        Reliability.SHARP_FRONT: is_brief and case.doubles_a_flow(),
        Reliability.STORAGE: case.fills_a_tank(),
        Reliability.UNKNOWN_SHAPE: sewer.is_guessed[reach.links][case.is_changed].any(),
        Reliability.POOR_FIT: case.fits_poorly(),
        Reliability.RIVAL_OUTLET: case.has_a_rival(),
    }
    return Reliability(sum(flag for flag, applies in reasons.items() if applies))


@dataclass(frozen=True)
class _Case:
    outcome: Outcomes
    result: Transport
    reach: Reach
    increase: FlowIncrease
    start_s: float

    @cached_property
    def outlet(self) -> int:
        return int(self.reach.positions(self.outcome["outlet"]))

    @cached_property
    def column(self) -> int:
        return int(self.reach.hydraulics.is_outlet[: self.outlet].sum())

    @cached_property
    def is_on_route(self) -> Flags:
        """The links of the reach through which the peak may have come."""
        network, passed = self.reach.hydraulics.network, self.result.links
        leads_there = network.nodes_above(np.array([self.outlet]))[network.to_node]
        is_strong = passed.peak_mg_l * TOLERANCE > self.outcome["peak_mg_l"]
        return leads_there & is_strong & (passed.mass_g > NOTABLE * self.outcome["mass_g"])

    @cached_property
    def added(self) -> Floats:
        """What the release adds to the flows of the reach, as link x time."""
        added = np.zeros((len(self.reach.links), len(self.increase.times_s)))
        self.increase.add_flows(added, self.reach.links)
        return added

    @cached_property
    def is_changed(self) -> Flags:
        """The links of the route where the release's water is a notable part of the flow."""
        strongest = self.result.links.peak_mg_l * self.increase.water_m3
        return self.is_on_route & (strongest > NOTABLE * self.result.balance.released_g)

    @cached_property
    def series(self) -> Floats:
        return np.nan_to_num(self.result.concentration[:, self.column])

    def peaks_briefly(self) -> bool:
        is_high = self.series * TOLERANCE > self.series.max()
        return bool(np.diff(self.result.times_s)[is_high].sum() < BRIEF_PEAK_S)

    def meets_a_rising_flow(self) -> bool:
        """Whether the peak is at the front and is diluted at once, so that its timing matters."""
        times, top = self.result.times_s, int(np.argmax(self.series))
        front = int(np.argmax(self.series >= ARRIVED * self.series[top]))
        after = min(int(np.searchsorted(times, times[top] + FRONT_S)), len(self.series) - 1)
        flow = self.result.water_m3[:, self.column] / np.diff(times)
        is_diluted = self.series[after] * TOLERANCE < self.series[top]
        is_rising = flow[after] > TOLERANCE * flow[top]
        return bool(times[top + 1] - times[front] <= FRONT_S and is_diluted and is_rising)

    def doubles_a_flow(self) -> bool:
        added = np.abs(self.added[self.is_on_route])
        before = self.increase.base.flows[self.reach.links[self.is_on_route]]
        return bool((added > np.abs(before) + NOTICED_FLOW_M3_S).any())

    def is_still_rising(self) -> bool:
        series = self.series
        return bool(series[-1] * TOLERANCE > series.max() and series[-1] > series[-3:][0] * 1.01)

    def is_pumped(self) -> bool:
        return bool(self.increase.sewer.is_switched[self.reach.links][self.is_changed].any())

    def is_pulsing(self) -> bool:
        """Whether the peak comes again and again, as it does between the cycles of a pump."""
        is_high = self.series * RIPPLE > self.series.max()
        return bool(self.increase.sewer.is_switched.any() and (np.diff(1 * is_high) > 0).sum() > 2)

    def is_held_back(self) -> bool:
        return bool(self.result.balance.stored_g > MOST_HELD * self.outcome["mass_g"])

    def is_a_remainder(self) -> bool:
        mass, balance = self.outcome["mass_g"], self.result.balance
        elsewhere = self.result.mass_g.sum() - mass
        return bool(elsewhere > MOST_ELSEWHERE * mass or balance.left_g > MOST_LOST * mass)

    def has_a_rival(self) -> bool:
        """Whether another outlet, with another mass, might as well be the worst."""
        masses, mass = self.result.mass_g.sum(axis=0), self.outcome["mass_g"]
        peaks = self.result.peaks_mg_l
        is_close = (peaks * RIVAL > self.outcome["peak_mg_l"]) & (masses > TRACE / 2 * masses.max())
        return bool((is_close & (np.abs(masses - mass) > (TOLERANCE - 1) * mass)).any())

    def fits_poorly(self) -> bool:
        """Whether the routing, without the release, fails to give SWMM's flows on its way."""
        links, times = self.reach.links[self.is_changed], self.increase.times_s
        arrived = np.cumsum(self.result.mass_g[:, self.column])
        half_s = self.result.times_s[1 + np.searchsorted(arrived, arrived[-1] / 2)]
        seconds = np.gradient(times) * ((self.start_s <= times) & (times <= half_s))
        flows = self.reach.hydraulics.flow_m3_s[:, self.is_changed].T
        ours = self.increase.base.flows[links] * self.increase.sewer.signs[links, None]
        errors = (ours + self.added[self.is_changed] - flows) * seconds
        misfits = np.abs(np.cumsum(errors, axis=1)).max(axis=1)
        return bool((misfits > MOST_MISFIT * np.abs(flows) @ seconds).any())

    def nearly_spills(self) -> bool:
        """Whether stronger water almost ran over a sill, towards another outlet."""
        network, ratings = self.reach.hydraulics.network, self.increase.sewer.ratings
        peaks: Floats = np.zeros(len(ratings.nodes))
        np.fmax.at(peaks, self.reach.nodes[network.to_node], self.result.links.peak_mg_l)
        first = ratings.links["node"][:, 0]
        is_stronger = self.increase.run.is_active & (peaks > TOLERANCE * self.outcome["peak_mg_l"])
        links = np.flatnonzero(self.increase.sewer.is_overflow & is_stronger[first])
        now, before = (
            run.states["head"][first[links]] for run in (self.increase.run, self.increase.base)
        )
        sills = ratings.links["sill"][links]
        margins = NEARLY * (sills - ratings.nodes["head"][first[links], 0])
        is_raised = now > before + 2 * margins[:, None]
        highest = np.max(now, axis=1, where=is_raised, initial=-np.inf)
        return bool(((sills - margins < highest) & (highest < sills)).any())

    def fills_a_tank(self) -> bool:
        part = self.reach.hydraulics
        tanks = self.reach.nodes[np.unique(part.network.from_node[self.is_on_route])]
        held = np.zeros((len(tanks), len(part.times_s)))
        self.increase.add_node_volumes(held, tanks)
        return bool(held.sum(axis=0).max() > NOTABLE * self.increase.water_m3)
