"""Reruns that the sweep makes cheap, by telling SWMM where and for how long to run."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import Findings
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import TRACE, Outcomes, Status, outcome_of
from greater_pre.hazard.sweep.sewer.local_runs import LocalRuns, NeedsWhole
from greater_pre.hazard.sweep.sewer.nodes import Forecast, SewerSweep
from greater_pre.hazard.sweep.sewer.reaches import Reach, SewerFlows
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.water_account import mismatches

FEWEST_TO_CUT = 100  # nodes; a smaller model is rerun whole
STRAGGLING = 0.05  # of what has arrived; so little may follow in the flows without the release
MOSTLY = 0.9  # until the sweep has this share arrive, it is not worth asking whether all has
CLEARLY = 1.3  # by which the worst peak must then exceed that
DILUTE = 0.6  # of the worst peak
HALF_FULL = 0.5


@dataclass(frozen=True)
class LocalReruns:
    sweep: SewerSweep

    @classmethod
    def after(cls, sweep: SewerSweep) -> "LocalReruns | Experiment":
        is_large = sweep.experiment.drainage.network.node_count >= FEWEST_TO_CUT
        return cls(sweep) if sweep.router and is_large else sweep.experiment

    def ready(self) -> "LocalReruns":
        _ = self.runs  # once, and not in every worker
        return self

    @cached_property
    def runs(self) -> LocalRuns:
        sewer, times_s = self.sweep.experiment.drainage, self.sweep.experiment.times_s
        assert isinstance(sewer, SwmmSewer)
        results = self.sweep.results
        if sewer.results or not results:  # the user's may be coarse, or of an older model
            results = replace(sewer, results=None).run([], times_s, Findings())
        return LocalRuns.of(sewer, results, times_s)

    def rerun(self, node: int) -> Outcomes:
        forecast = self.sweep.forecast(node)
        if (is_moot := self._moot(forecast)).any():
            with suppress(NeedsWhole):
                if _is_borne_out(forecast, outcome := self._outcome(node, forecast, is_moot)):
                    outcome["is_under_way"] |= forecast.outcome["is_under_way"]
                    return outcome
        try:
            return self._outcome(node, forecast, np.zeros_like(is_moot))
        except NeedsWhole:
            outcome = self.sweep.experiment.rerun(node)
            outcome["is_whole"] = True
            return outcome

    def _outcome(self, node: int, forecast: Forecast, is_moot: Flags) -> Outcomes:
        assert forecast.increase
        release, runs = self.sweep.experiment.release_at(node), replace(self.runs, is_moot=is_moot)
        soonest_s = max(release.times_s[-1], _mostly_arrived_s(forecast))
        for found, until_s in runs.spans(release, forecast.increase):
            if until_s < soonest_s:
                continue
            reach = SewerFlows.of(runs.sewer.hydraulics_from(found)).ending_at(is_moot).reach(node)
            outcome, stored_g = self._carried(node, reach, is_moot, until_s)
            if until_s < np.inf and stored_g <= STRAGGLING * outcome["mass_g"]:
                return self._carried(node, reach, is_moot, np.inf)[0]
        return outcome

    def _carried(
        self, node: int, reach: Reach, is_moot: Flags, until_s: float
    ) -> tuple[Outcomes, float]:
        """The outcome so far, and the mass that is still under way."""
        experiment, outlets = self.sweep.experiment, reach.outlets[~is_moot[reach.outlets]]
        times_s = experiment.times_s[experiment.times_s <= until_s]
        result = reach.carry(experiment, node, outlets, times_s)
        outcome = outcome_of(result, outlets, experiment.start_s)
        watch = np.searchsorted(reach.nodes, outlets)
        outcome["is_mismatched"] = any(mismatches(reach.hydraulics, result, watch))
        return outcome, result.balance.stored_g

    def _moot(self, forecast: Forecast) -> Flags:
        """The nodes that lead only to outlets where the release is too dilute to be the worst."""
        network, outcome, reach = self.runs.sewer.network, forecast.outcome, forecast.reach
        if outcome["status"] != Status.OK or not outcome["peak_mg_l"] > 0:
            return np.zeros(network.node_count, bool)
        assert forecast.increase
        least, peaks = DILUTE * outcome["peak_mg_l"], forecast.result.concentration
        matters = np.zeros(network.node_count, bool)
        matters[reach.outlets] = np.fmax.reduce(peaks, axis=0, initial=0.0) > least
        # An overflow that stays dry in the sweep may spill in SWMM.
        is_strong = np.zeros(network.node_count, bool)
        is_strong[network.to_node[reach.links[forecast.result.links.peak_mg_l > least]]] = True
        spills = forecast.increase.sewer.is_overflow & is_strong[network.from_node]
        spills &= forecast.increase.most_filled() > HALF_FULL
        matters[network.to_node[spills]] = True
        return self.runs.extent.beyond(matters)


def _mostly_arrived_s(forecast: Forecast) -> float:
    worst, masses = forecast.outcome["outlet"], forecast.result.mass_g
    arrived = masses[:, (forecast.reach.outlets == worst) | (worst < 0)].sum(axis=1).cumsum()
    return float(forecast.result.times_s[np.argmax(arrived >= MOSTLY * arrived[-1])])


def _is_borne_out(forecast: Forecast, outcome: Outcomes) -> bool:
    """Whether no outlet that was left out can be the worst, or make this one's mass a trace."""
    is_strongest = outcome["peak_mg_l"] > CLEARLY * DILUTE * forecast.outcome["peak_mg_l"]
    most_g = forecast.result.mass_g.sum(axis=0).max()
    return bool(is_strongest and outcome["mass_g"] > CLEARLY * TRACE * most_g)
