"""The [[storage]] tables of a scenario, as tanks at places of its network."""

import numpy as np

from greater_pre.hydraulics.drainage import Drainage
from greater_pre.processes.tank import Tank
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import StorageTable


def load_tanks(scenario: Scenario, drainage: Drainage) -> dict[int, Tank]:
    """The lakes and storages with settings of their own, by place. A later table overrides."""
    tanks: dict[int, Tank] = {}
    for number, table in enumerate(scenario.tables("storage", StorageTable)):
        keys, places = ("storage", number, "at"), drainage.tanks
        if table.at is not None:
            places = drainage.places(table.at, scenario, *keys)
        for place in np.setdiff1d(places, drainage.tanks)[:1]:
            cause = f"{drainage.place_names[place]} is not a lake or a storage."
            raise scenario.fail("not-a-storage", cause, "Name one, or leave out at for all.", *keys)
        tank = Tank(
            half_life_s=table.half_life,
            trend_mg_l=table.trend_concentration,
            percent_reduction=table.percent_reduction,
        )
        tanks |= dict.fromkeys(places.tolist(), tank)
    return tanks
