"""What a hazard study adds in a river: a receptor, and the checks on dispersion."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Ints
from greater_pre.findings import Findings, listed
from greater_pre.hazard.experiment import Experiment
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.river import River
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.hazard_keys import HazardTable
from greater_pre.transport.dispersion.doubts import refuse_nonlinear, warn_of_untested
from greater_pre.transport.inputs.locations import Locations
from greater_pre.transport.peak_warnings import warn_of_peaks
from greater_pre.transport.travel_times import fastest_crossing_s, soonest_to_outlets_s


def towards_receptor(scenario: Scenario, table: HazardTable, drainage: Drainage) -> Drainage:
    """With the receptor as its only outlet."""
    if table.receptor is None:
        return drainage
    if not isinstance(drainage, River):
        cause, mend = "A receptor is a stretch of a catchment.", "In a sewer the outfalls serve."
        raise scenario.fail("not-a-catchment", cause, mend, "hazard", "receptor")
    receptor = drainage.places([table.receptor], scenario, "hazard", "receptor")
    return replace(drainage, outlets=receptor)


def is_above_receptor(drainage: Drainage) -> Flags:
    """The receptor, and the stretches that drain to it."""
    is_above = drainage.network.links_above(drainage.outlets)
    is_above[drainage.outlets] = True
    return is_above


def points_above(scenario: Scenario, table: HazardTable, drainage: Drainage, places: Ints) -> Ints:
    """Those from which water reaches the receptor. Points that were asked for by name must."""
    if table.receptor is None:
        return places
    network, is_above = drainage.network, is_above_receptor(drainage)
    if table.points is not None and len(others := places[~is_above[places]]):
        cause = f"Stretch {listed(network.link_ids[others])} does not drain to {table.receptor}."
        raise scenario.fail("not-downstream", cause, "Name points above it.", "hazard", "points")
    return places[is_above[places]]


def with_warning_time(points: pd.DataFrame, experiment: Experiment, places: Ints) -> pd.DataFrame:
    """With `earliest_s`, as `simulate` gives it."""
    river = experiment.drainage
    assert isinstance(river, River)
    crossing = fastest_crossing_s(river, river.flow_m3_s + experiment.flow_m3_s)
    soonest = soonest_to_outlets_s(river, crossing)[places]
    return points.assign(earliest_s=np.fmin(soonest, points["arrival_s"]))


def check_release(
    scenario: Scenario, experiment: Experiment, places: Ints, findings: Findings
) -> None:
    """The refusals and warnings of `simulate`, for the release at any of `places`."""
    drainage = experiment.drainage
    refuse_nonlinear(scenario, drainage, experiment.decay, experiment.tanks)
    releases = [replace(experiment.release_at(0), places=places, shares=np.ones(len(places)))]
    outlets = Locations.at(drainage, drainage.outlets)
    warn_of_peaks(scenario, drainage, releases, outlets, experiment.times_s[1], findings)
    if isinstance(drainage, River):
        warn_of_untested(scenario, drainage, drainage.flow_m3_s, releases, outlets, findings)
