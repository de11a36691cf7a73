"""Every node of a sewer, from one run of its hydraulics.

A release's water is routed on top of that run (`flow_increase`), and its load is then carried
through the part of the network that it can get to (`reaches`) by the engine that a rerun uses.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import Outcomes, outcome_of
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease, Router
from greater_pre.hazard.sweep.sewer.reaches import Reach, SewerFlows
from greater_pre.hazard.sweep.sewer.reliability_flags import reliability_flags
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.carrying import Transport

STEP_S, LONGEST_STEP_S = 60.0, 300.0
STEPS_IN_RELEASE = 5  # at least
STEPS_IN_AGE = 70  # later steps lengthen to this part of the time since the release began


class Passage(NamedTuple):
    """A release's way through its reach."""

    outcome: Outcomes
    result: Transport  # in `reach`, at its outlets
    reach: Reach
    increase: FlowIncrease | None = None  # if its water was routed by the sweep


@dataclass(frozen=True)
class SewerSweep:
    experiment: Experiment
    flows: SewerFlows
    output_s: Floats
    router: Router | None  # None where the release leaves the flows as they are
    results: SwmmResults | None = None

    @classmethod
    def prepare(cls, experiment: Experiment, findings: Findings) -> "SewerSweep":
        sewer, output_s = experiment.drainage, experiment.times_s
        if not (isinstance(sewer, SwmmSewer) and experiment.flow_m3_s):
            whole = sewer.hydraulics([], output_s, findings)
            times = whole.times_s[: np.searchsorted(whole.times_s, output_s[-1]) + 1]
            return cls(experiment, SewerFlows.of(whole, times), output_s, None)

        results, times = sewer.run([], output_s, findings), _routing_times(experiment)
        flowing_s = np.clip(times - experiment.start_s, 0, experiment.duration_s)
        router = Router.of(sewer, results, times, flowing_s * experiment.flow_m3_s)
        kept = np.append([0, 1], np.searchsorted(output_s, times - 1e-6))
        flows = SewerFlows.of(sewer.hydraulics_from(results), times)
        findings.add(*(caveat.finding for caveat in flows.whole.caveats))
        return cls(experiment, flows, output_s[np.unique(kept)], router, results)

    def forecast(self, node: int) -> Passage:
        increase = self.router.increase(node) if self.router else None
        reach = self.flows.reach(node, increase)
        inflows, release = reach.hydraulics.inflow_m3_s, self.experiment.release_at(node)
        assert inflows is not None
        inflows[:, reach.positions(node)] += release.flows_near(self.flows.times_s)[:, 0]
        result = reach.carry(self.experiment, reach.outlets, self.output_s)
        outcome = outcome_of(result, reach.outlets, self.experiment.start_s)
        return Passage(outcome, result, reach, increase)

    def outcome(self, node: int) -> Outcomes:
        outcome, result, reach, increase = self.forecast(node)
        if increase:
            outcome["doubt"] = reliability_flags(outcome, result, reach, increase, self.experiment)
        return outcome


def _routing_times(experiment: Experiment) -> Floats:
    """Short steps from the start of the release, and longer ones before it and long after."""
    start, end = experiment.start_s, experiment.times_s[-1]
    longest = min(LONGEST_STEP_S, max(experiment.duration_s / STEPS_IN_RELEASE, STEP_S))
    times = np.linspace(0, start, int(np.ceil(start / LONGEST_STEP_S)) + 1).tolist()
    while times[-1] < end:
        step = min(max((times[-1] - start) / STEPS_IN_AGE, STEP_S), longest)
        times.append(min(times[-1] + STEP_S * (step // STEP_S), end))
    return np.array(times)
