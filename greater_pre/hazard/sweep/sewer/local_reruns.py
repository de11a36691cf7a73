"""Reruns that the sweep makes cheap, by telling SWMM where and for how long to run."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import Findings
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import Outcomes, Status, outcome_of
from greater_pre.hazard.sweep.sewer.local_runs import LocalRuns
from greater_pre.hazard.sweep.sewer.nodes import Forecast, SewerSweep
from greater_pre.hydraulics.swmm_sewer import SwmmSewer

FEWEST_TO_CUT = 100  # nodes; a smaller model is rerun whole
STRAGGLING = 0.05  # of what has arrived; so little may follow in the flows without the release
MOSTLY = 0.9  # until the sweep has this share arrive, it is not worth asking whether all has
CLEARLY = 1.3  # by which the worst peak must then exceed that
DILUTE, MARGIN_LINKS = 1 / 3, 6  # of the worst peak; and how far below that SWMM still runs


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
            outcome = self._outcome(node, forecast, is_moot)
            # The sweep must have been right that nothing as strong gets so far.
            least = CLEARLY * DILUTE * forecast.outcome["peak_mg_l"]
            if (
                outcome is not None
                and outcome["peak_mg_l"] > least
                and not is_moot[outcome["outlet"]]
            ):
                return outcome
        if (outcome := self._outcome(node, forecast, np.zeros_like(is_moot))) is None:
            outcome = self.sweep.experiment.rerun(node)
            outcome["is_whole"] = True
        return outcome

    def _outcome(self, node: int, forecast: Forecast, is_moot: Flags) -> Outcomes | None:
        experiment, flows_of = self.sweep.experiment, self.runs.sewer.hydraulics_from
        release, arrived = experiment.release_at(node), forecast.result.mass_g.sum(axis=1).cumsum()
        if forecast.outcome["outlet"] >= 0:
            column = forecast.outlets.tolist().index(forecast.outcome["outlet"])
            arrived = forecast.result.mass_g[:, column].cumsum()
        soonest_s = forecast.result.times_s[np.argmax(arrived >= MOSTLY * arrived[-1])]

        def has_passed(so_far: SwmmResults) -> bool:
            times = experiment.times_s[experiment.times_s <= so_far.times_s[-1]]
            if times[-1] < max(release.times_s[-1], soonest_s):
                return False
            shorter = replace(experiment, times_s=times)
            result, outlets = shorter.transported(flows_of(so_far), release)
            mass_g = outcome_of(result, outlets, experiment.start_s)["mass_g"]
            return bool(result.balance.stored_g <= STRAGGLING * mass_g)

        assert forecast.increase
        results = replace(self.runs, is_moot=is_moot).results(
            release, forecast.increase, has_passed
        )
        return results and experiment.carried(flows_of(results), release)

    def _moot(self, forecast: Forecast) -> Flags:
        """The nodes that the release reaches too dilute to give the worst peak, there or below."""
        network, outcome = self.runs.sewer.network, forecast.outcome
        if outcome["status"] != Status.OK or not outcome["peak_mg_l"] > 0:
            return np.zeros(network.node_count, bool)
        is_strong = forecast.result.links.peak_mg_l > DILUTE * outcome["peak_mg_l"]
        links = forecast.reach.links[is_strong]
        matters = np.isin(np.arange(network.node_count), network.from_node[links])
        matters[outcome["outlet"]] = True
        for _ in range(MARGIN_LINKS):
            matters[network.to_node[matters[network.from_node]]] = True
        nodes = np.flatnonzero(matters)
        return network.nodes_below(nodes) & ~network.nodes_above(nodes)
