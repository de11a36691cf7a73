"""The places at which a run is read: the [output] table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import number, quoted
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.river import River
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.keys import OutputTable

MOST_VALUES = 50_000_000  # output steps times locations
MOST_OUTLETS = 50  # of a river with more, only those below a release are reported unasked


@dataclass(frozen=True)
class Locations:
    names: NDArray[np.generic]
    places: Ints
    along: Floats  # the share of a stretch that lies above the location

    @classmethod
    def at(cls, drainage: Drainage, places: Ints) -> "Locations":
        return cls(drainage.place_names[places], places, np.ones(len(places)))


def along_of(
    scenario: Scenario, drainage: Drainage, place: int, offset_m: float, *keys: Key
) -> float:
    """The share of a stretch that lies above the `offset` at `keys`."""
    if not isinstance(drainage, River) or drainage.dispersion is None:
        cause = "A point within a stretch needs a catchment with dispersion."
        mend = 'Add dispersion = "jobson" under [network], or remove the offset.'
        raise scenario.fail("needs-dispersion", cause, mend, *keys)
    length = drainage.length_m[place]
    if offset_m > length + 1:
        cause = f"Stretch {drainage.place_names[place]} is only {number(length)} m long."
        raise scenario.fail("bad-value", cause, "Count the offset from its first point.", *keys)
    return float(offset_m / length) if offset_m < length else 1.0


def load_locations(
    scenario: Scenario, drainage: Drainage, release_places: Ints, step_count: int
) -> Locations:
    output, network = scenario.table("output", OutputTable), drainage.network
    places = drainage.outlets
    if output.at or output.intakes:
        places = pd.unique(drainage.places(output.at or [], scenario, "output", "at"))
    elif isinstance(drainage, River) and len(places) > MOST_OUTLETS:
        is_below = network.nodes_below(network.to_node[release_places])
        places = places[is_below[network.to_node[places]]]
    locations = Locations.at(drainage, places)
    if output.intakes:
        locations = _with_intakes(locations, scenario, output, drainage)
    if not (count := len(locations.places)):
        cause, mend = "The network has no outlet.", "Name the places to report, with at."
        raise scenario.fail("missing-key", cause, mend, "output")
    if count * step_count > MOST_VALUES:
        cause = f"{step_count:,} steps at {count:,} locations do not fit in memory."
        raise scenario.fail("too-large", cause, "Take a longer step, or fewer locations.", "time")
    return locations


def _with_intakes(
    plain: Locations, scenario: Scenario, output: OutputTable, drainage: Drainage
) -> Locations:
    names, places, along = list(map(str, plain.names)), list(plain.places), list(plain.along)
    for row, intake in enumerate(output.intakes):
        keys = "output", "intakes", row
        if intake.name in (*names, "time_s"):
            cause = f"The name {quoted(intake.name)} is taken."
            raise scenario.fail("bad-value", cause, "Give each intake its own.", *keys)
        names.append(intake.name)
        places.append(place := drainage.places([intake.at], scenario, *keys)[0])
        offset = intake.offset
        along.append(1.0 if offset is None else along_of(scenario, drainage, place, offset, *keys))
    return Locations(np.array(names), np.array(places), np.array(along))
