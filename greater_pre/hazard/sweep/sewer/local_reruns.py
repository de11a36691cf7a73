"""Reruns that the sweep makes cheap, by telling SWMM where and for how long to run."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import Findings
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import Outcomes, outcome_of
from greater_pre.hazard.sweep.sewer.local_runs import LocalRuns, NeedsWhole
from greater_pre.hazard.sweep.sewer.moot_nodes import is_borne_out, moot_nodes
from greater_pre.hazard.sweep.sewer.nodes import Passage, SewerSweep
from greater_pre.hazard.sweep.sewer.reaches import Reach, SewerFlows
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.water_account import mismatches

FEWEST_TO_CUT = 100  # nodes; a smaller model is rerun whole
STRAGGLING = 0.05  # of what has arrived; so little may follow in the flows without the release
MOSTLY = 0.9  # until the sweep has this share arrive, it is not worth asking whether all has
FORESEEN = 0.25  # a rerun's mass that is this close to the sweep's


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
        forecast, network = self.sweep.forecast(node), self.runs.sewer.network
        if (is_moot := moot_nodes(forecast, network)).any():
            with suppress(NeedsWhole):
                rerun = self._passage(forecast, is_moot)
                if is_borne_out(forecast, rerun, is_moot, network):
                    rerun.outcome["is_under_way"] |= forecast.outcome["is_under_way"]
                    return rerun.outcome
        try:
            return self._passage(forecast, np.zeros_like(is_moot)).outcome
        except NeedsWhole:
            outcome = self.sweep.experiment.rerun(node)
            outcome["is_whole"] = True
            return outcome

    def _passage(self, forecast: Passage, is_moot: Flags) -> Passage:
        """With SWMM run until little is still to come."""
        assert forecast.increase
        node, runs = forecast.reach.source, replace(self.runs, is_moot=is_moot)
        release = self.sweep.experiment.release_at(node)
        for found, until_s in runs.spans(release, forecast.increase):
            arrived = _arrived_share(forecast, until_s)
            if until_s < np.inf and (until_s < release.times_s[-1] or arrived < MOSTLY):
                continue
            reach = SewerFlows.of(runs.sewer.hydraulics_from(found)).ending_at(is_moot).reach(node)
            whole = self._carried(reach, is_moot, np.inf)
            if until_s == np.inf:
                break
            so_far = self._carried(reach, is_moot, until_s)
            mass_g, to_come_g = so_far.outcome["mass_g"], so_far.result.balance.stored_g
            # What a tank keeps for good is not to come, if the sweep foresaw as much.
            is_foreseen = np.isclose(mass_g, forecast.outcome["mass_g"], FORESEEN, 0)
            if is_foreseen and arrived >= 1 - STRAGGLING:
                to_come_g = min(abs(whole.outcome["mass_g"] - mass_g), to_come_g)
            if to_come_g <= STRAGGLING * mass_g:
                break
        watch = reach.positions(reach.outlets[~is_moot[reach.outlets]])
        whole.outcome["is_mismatched"] = any(mismatches(reach.hydraulics, whole.result, watch))
        return whole

    def _carried(self, reach: Reach, is_moot: Flags, until_s: float) -> Passage:
        experiment, outlets = self.sweep.experiment, reach.outlets[~is_moot[reach.outlets]]
        result = reach.carry(experiment, outlets, experiment.times_s[experiment.times_s <= until_s])
        return Passage(outcome_of(result, outlets, experiment.start_s), result, reach)


def _arrived_share(forecast: Passage, by_s: float) -> float:
    """Of the mass that the sweep brings to the worst outlet; all of it, if that is none."""
    worst, result = forecast.outcome["outlet"], forecast.result
    masses = result.mass_g[:, (forecast.reach.outlets == worst) | (worst < 0)].sum(axis=1)
    return float(masses[result.times_s[1:] <= by_s].sum() / masses.sum()) if masses.any() else 1.0
