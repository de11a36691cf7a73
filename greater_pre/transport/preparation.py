"""A scenario that has been read and checked, and the choice of the engine that runs it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings
from greater_pre.hydraulics.doubts import repeat_doubts
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.from_scenario import load_drainage
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.river import River
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from greater_pre.scenario.file import Scenario
from greater_pre.transport.carrying import Transport, transport
from greater_pre.transport.dispersion.channel import Channel
from greater_pre.transport.dispersion.doubts import refuse_nonlinear
from greater_pre.transport.dispersion.routing import disperse
from greater_pre.transport.inputs.period import output_times
from greater_pre.transport.inputs.scenario_decay import load_decay
from greater_pre.transport.inputs.scenario_releases import load_releases
from greater_pre.transport.inputs.scenario_storages import load_tanks


@dataclass(frozen=True)
class Setup:
    """All that a run needs, before its hydraulics are worked out."""

    drainage: Drainage
    releases: list[Release]
    decay: Decay
    tanks: dict[int, Tank]
    times_s: Floats

    @classmethod
    def of(
        cls, scenario: Scenario, findings: Findings, drainage: Drainage | None = None
    ) -> "Setup":
        """`drainage` is the scenario's network, if that has been loaded."""
        with findings.added_to_errors():
            drainage = drainage or load_drainage(scenario, findings)
            times = output_times(scenario, drainage)
            releases = load_releases(scenario, drainage, findings)
            if isinstance(drainage, River):  # which carries a release's highest flow all the time
                releases = [release.with_water_until(times[-1]) for release in releases]
            since = max(min(release.start_s for release in releases), 0.0)
            decay = load_decay(scenario, drainage, findings, since_s=since)
            setup = cls(drainage, releases, decay, load_tanks(scenario, drainage), times)
            refuse_nonlinear(scenario, drainage, decay, setup.tanks)
        repeat_doubts(drainage, setup.release_places, findings)
        return setup

    @property
    def release_places(self) -> Ints:
        return np.asarray(pd.unique(np.concatenate([each.places for each in self.releases])))

    def hydraulics(self, findings: Findings) -> Hydraulics:
        return self.drainage.hydraulics(self.releases, self.times_s, findings)

    def run(
        self,
        hydraulics: Hydraulics,
        watch: Ints,
        *,
        along: Floats | None = None,
        limit: float | None = None,
        snapshots_s: Sequence[float] = (),
    ) -> Transport:
        """Only a river with dispersion can be read part of the way `along` a stretch."""
        river = self.drainage
        if isinstance(river, River) and river.dispersion:
            flow = np.asarray(hydraulics.flow_m3_s[0], float)
            return disperse(
                river.network,
                Channel.of(river, river.dispersion, flow, self.decay, self.tanks),
                hydraulics.is_outlet,
                self.releases,
                self.times_s,
                watch=watch,
                along=along,
                limit=limit,
                snapshots_s=snapshots_s,
            )
        return transport(
            hydraulics,
            self.releases,
            self.decay,
            self.times_s,
            watch=watch,
            tanks=self.tanks,
            stirred_links=self.drainage.has_stirred_pipes,
            limit=limit,
            snapshots_s=snapshots_s,
        )
