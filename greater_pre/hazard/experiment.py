"""One release in one weather, to be tried at any point."""

from dataclasses import dataclass, replace

from greater_pre.arrays import Floats
from greater_pre.findings import Findings
from greater_pre.hazard.outcomes import Outcomes, outcome_of
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from greater_pre.transport.preparation import Setup
from greater_pre.transport.water_account import mismatches


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """It holds everything that a run needs, so that it can be sent to another machine."""

    drainage: Drainage
    decay: Decay
    tanks: dict[int, Tank]
    times_s: Floats
    start_s: float
    duration_s: float
    load_g_s: float
    flow_m3_s: float

    def release_at(self, place: int) -> Release:
        load, flow = self.load_g_s, self.flow_m3_s
        return Release.pulse(place, self.start_s, self.duration_s, load_g_s=load, flow_m3_s=flow)

    def ready(self) -> "Experiment":
        """With SWMM run once and for all, if the release adds no water to change its flows."""
        if self.flow_m3_s or not isinstance(sewer := self.drainage, SwmmSewer):
            return self
        results = sewer.run([], self.times_s, Findings())
        return replace(self, drainage=replace(sewer, results=results))

    def rerun(self, place: int) -> Outcomes:
        """The full simulation, as `simulate` makes it."""
        release = self.release_at(place)
        return self.carried(self.drainage.hydraulics([release], self.times_s, Findings()), release)

    def carried(self, hydraulics: Hydraulics, release: Release) -> Outcomes:
        outlets = self.drainage.outlets
        if not hydraulics.is_river:  # an outfall onto land passes its mass on
            outlets = outlets[hydraulics.is_outlet[outlets]]
        setup = Setup(self.drainage, [release], self.decay, self.tanks, self.times_s)
        result = setup.run(hydraulics, outlets)
        outcome = outcome_of(result, outlets, self.start_s)
        outcome["is_mismatched"] = any(mismatches(hydraulics, result, outlets))
        return outcome
