"""The network that a scenario names."""

from dataclasses import replace

from greater_pre.catchment.folder import catchment_of
from greater_pre.findings import Findings, quoted
from greater_pre.hydraulics.day_flow import river_of
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.land_use import read_land_use
from greater_pre.hydraulics.sheet_sewer import SheetSewer
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import NetworkTable

PATHS = {"catchment", "swmm", "vdcs", "results", "land_use"}


def load_drainage(scenario: Scenario, findings: Findings) -> Drainage:
    table = scenario.table("network", NetworkTable)
    for key, written in table.model_dump(include=PATHS, exclude_none=True).items():
        if written not in scenario.objects.held and not scenario.path(written).exists():
            cause = f"There is no {quoted(str(scenario.path(written)), 200)}."
            mend = "Check the path; it starts at the scenario's folder."
            raise scenario.fail("missing-file", cause, mend, "network", key)
    drainage: Drainage
    if table.catchment is not None:
        drainage = river_of(catchment_of(scenario.source(table.catchment)), scenario, findings)
    elif table.swmm is not None:
        results = None if table.results is None else scenario.path(table.results)
        drainage = SwmmSewer.load(scenario.path(table.swmm), findings, results)
    else:
        drainage = SheetSewer.load(scenario.path(table.vdcs or ""), findings)
    drainage = replace(drainage, has_stirred_pipes=table.pipes == "stirred")
    if table.land_use is None:
        return drainage
    source = scenario.source(table.land_use)
    land_use = read_land_use(source, drainage.network, drainage.length_m, findings)
    return replace(drainage, land_use=land_use)
